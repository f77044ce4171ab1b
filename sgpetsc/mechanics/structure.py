"""A model, or one rank's part of it, turned into the kernels' tables."""

import math
from typing import Any

import numpy as np

from sgpetsc.arrays import Bools, Ints, concatenated_ranges, offsets
from sgpetsc.geometry import shapes
from sgpetsc.geometry.gauges import gauges_of
from sgpetsc.geometry.parts import Partition, Runs
from sgpetsc.geometry.tensors import COMPONENTS, dyads
from sgpetsc.mechanics import materials, tables
from sgpetsc.mechanics.constants import Constants
from sgpetsc.mechanics.elements import BY_DIMENSION
from sgpetsc.mechanics.free_strain import element_strains, gauge_strains
from sgpetsc.mechanics.loading import build_loading
from sgpetsc.mechanics.model import Amount, Bar, Layer, Model
from sgpetsc.mechanics.probes import build_probes
from sgpetsc.mechanics.tables import as_table


class Structure:
    """The rows of some nodes, with every cell that touches them.

    Cells on the border are evaluated by both neighbours, so assembly needs no messages. Locally,
    owned nodes come first, then the ghosts, and then the far nodes, which only gauges read. A cell
    belongs to the owner of its lowest node.
    """

    def __init__(self, model: Model, partition: Partition | None = None, part: int = 0) -> None:
        mesh = model.mesh
        self.model, self._bars = model, [bar.strands or bar for bar in model.bars]
        self._partition = partition or Partition(np.array([0, len(mesh.points)]), np.array([0]))
        self.nodes = nodes = self._partition.nodes_of(part)
        self._local_node = np.full(len(mesh.points), -1, np.int32)
        self._local_node[nodes.numbers] = np.arange(len(nodes))
        self._is_local = (self._local_node >= 0)[mesh.cells].any(axis=1)
        self.cells = Runs(*np.searchsorted(mesh.cells.min(axis=1), [nodes.starts, nodes.stops]))
        self.ghost_dofs = self._add_nodes(mesh.cells[self._is_local])
        """As PETSc numbers them, like `far_dofs`."""
        self.rows = nodes.times(mesh.dimension)
        self.dofs, self._kind = len(self.rows), BY_DIMENSION[mesh.dimension]
        self.constants = Constants(model.varying)
        self.elements = self._elements()
        self.far_dofs, self.neighbourhoods = self._neighbourhoods()
        self.local_dofs = self.dofs + len(self.ghost_dofs) + len(self.far_dofs)
        self.cell_elements = np.searchsorted(self.elements.cell, self.cells.numbers)
        self.watches = self._watches()
        self.loading = build_loading(self)
        self.probes = build_probes(self)

    @property
    def history_size(self) -> int:
        return int(self.elements.first_memory[-1])

    @property
    def moduli_size(self) -> int:
        """The packs of one point's D."""
        return math.comb(len(self.elements.tensor) + 1, 2)

    def held_at(self, time: float) -> Bools:
        """Which owned dofs are supported or prescribed during a step that starts at this time."""
        held = np.zeros(self.dofs, bool)
        held[self.loading.held_dofs] = self.loading.held_from <= time
        return held

    def _add_nodes(self, nodes: Ints) -> Ints:
        """Give local numbers to those that have none. Returns their dofs in PETSc's numbers."""
        new = np.unique(nodes[self._local_node[nodes] < 0])
        places, order = np.unique(self._partition.places(new), return_index=True)
        self._local_node[new[order]] = self._local_node.max() + 1 + np.arange(len(new))
        return self.model.mesh.dofs(places)

    def _elements(self) -> tables.Elements:
        mesh = self.model.mesh
        parts = [self._region(i) for i in range(len(self.model.regions))]
        parts += [self._bar(bar) for bar in self._bars]
        starts = offsets(np.array([len(part["cell"]) for part in parts]))
        column = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        order = np.argsort(column["cell"], kind="stable")
        cell, counts = column["cell"][order], column["count"][order]
        points = concatenated_ranges(offsets(column["count"])[order], counts)

        pieces = np.split(np.argsort(order), starts[1:-1])[len(self.model.regions) :]
        element, *layer_columns = self._layers(cell, pieces)
        by_element = np.argsort(element, kind="stable")
        layers = np.bincount(element, minlength=len(cell))
        memory = column["history"][order] + layers
        columns = [self._local_node[mesh.cells[cell]], cell]
        columns += [column[key][order] for key in ("law", "constants", "thickness")]
        columns += [mesh.sizes[cell]]
        columns += [offsets(counts), offsets(layers), offsets(memory * counts), memory]
        columns += [self._kind.modes(mesh.points[mesh.cells[cell]])]
        columns += [column["points"][points], column["weights"][points]]
        columns += [c[by_element] for c in layer_columns]
        columns += element_strains(self.model, self.constants, cell)
        lengths = (0,) * mesh.dimension, (0,) * len(COMPONENTS[mesh.dimension])
        return tables.Elements._make([*map(as_table, columns), *lengths])

    def _neighbourhoods(self) -> tuple[Ints, tables.Neighbourhoods]:
        """With the dofs that they read beyond the ghosts."""
        cells = self.elements.cell[: len(self.elements.cell) * self.model.is_coupled]
        gauges = gauges_of(self.model.mesh, self.model.gauge_places, cells)
        gauge, depth, first, nodes, weights = gauges
        far = self._add_nodes(nodes)
        shapes = self.model.mesh.widths(cells) / self.elements.size[: len(cells), None] ** 2
        columns = [
            shapes,
            gauge % (len(depth) + 1),
            np.append(depth, 0),
            np.append(first, first[-1]),
            self._local_node[nodes],
            weights,
            gauge_strains(self.model, self.constants, gauges),
        ]
        return far, tables.Neighbourhoods(*map(as_table, columns))

    def _region(self, index: int) -> dict[str, Any]:
        region, mesh = self.model.regions[index], self.model.mesh
        material, cells = self.model.materials[region.material], self._local(region.cells)
        owner, local, weight = shapes.gauss_points(mesh.is_simplex[cells], mesh.dimension)
        corners = mesh.points[mesh.cells[cells]]
        rows, jacobian = self._kind.tabulate(corners, owner, local, region.poisson)
        has_steel = np.zeros(len(mesh.cells), bool)
        for layer in self.model.layers if material.law.reinforced else ():
            has_steel[layer.cells if layer.core is None else layer.core] = True
        constants = np.zeros(len(cells), int)
        for law, chosen in (
            (material.law, ~has_steel[cells]),
            (material.law.reinforced, has_steel[cells]),
        ):
            if law is not None:
                constants[chosen] = self.constants.of_material(law, material.numbers, cells[chosen])
        return {
            "cell": cells,
            "law": np.full(len(cells), materials.LAWS.index(material.law)),
            "history": np.full(len(cells), material.law.history_in(mesh.dimension)),
            "constants": constants,
            "thickness": self.constants.of_amount(Amount(region.depth_factors), cells),
            "count": np.bincount(owner, minlength=len(cells)),
            "points": rows,
            "weights": weight * jacobian,
        }

    def _bar(self, bar: Bar) -> dict[str, Any]:
        mesh = self.model.mesh
        cells, ends = self._local(bar.cells), bar.pieces[self._is_local[bar.cells]]
        half = (ends[:, 1] - ends[:, 0]) / 2
        spots = ends.mean(axis=1)[:, None] + np.array([[-1], [1]]) / np.sqrt(3) * half[:, None]
        corners, owner = mesh.points[mesh.cells[cells]], np.repeat(np.arange(len(cells)), 2)
        local = shapes.local_coordinates(corners[owner], spots.reshape(-1, mesh.dimension))
        local[mesh.is_simplex[cells[owner]]] = 0  # any point serves, and the apex is singular
        return {
            "cell": cells,
            "law": np.full(len(cells), materials.ELASTIC),
            "history": np.zeros(len(cells), int),
            "constants": self.constants.of_material(materials.elastic.VOID, {}, cells),
            "thickness": self.constants.of_amount(Amount(()), cells),
            "count": np.full(len(cells), 2),
            "points": self._kind.tabulate(corners, owner, local, None)[0],
            "weights": np.linalg.norm(half, axis=1)[owner],
        }

    def _layers(self, element_cells: Ints, bar_elements: list[Any]) -> list[Any]:
        """Each layer's element, and its four columns of the table."""
        none = np.zeros((0, 3)), dyads(self.model.mesh.points[:0])
        rows: list[tuple[Any, ...]] = [(np.zeros(0, int),) * 3 + none]

        def add(elements: Ints, given: Layer | Bar, ways: Any, *shares: Any) -> None:
            steel, cells = self.model.materials[given.material], element_cells[elements]
            numbers = np.column_stack(np.broadcast_arrays(*shares, cells)[:-1])
            named = {**steel.numbers, **({"prestress": given.prestress} if given.prestress else {})}
            constants = self.constants.of_material(steel.law, named, cells)
            amounts = self.constants.of_amount(given.amount, cells)
            rows.append(
                (elements, constants, amounts, numbers, dyads(ways) * np.ones((len(cells), 1)))
            )

        for layer in self.model.layers:
            here = self._is_local[layer.cells]
            elements, share = np.searchsorted(element_cells, layer.cells[here]), layer.share[here]
            shares = layer.carries * share, share, 4 / layer.diameter
            add(elements, layer, layer.direction, *shares)
        for bar, elements in zip(self._bars, bar_elements, strict=True):
            ways = np.diff(bar.pieces, axis=1)[:, 0] / bar.lengths[:, None]
            add(elements, bar, ways[self._is_local[bar.cells]], bar.share, 0.0, 0.0)
        return [np.concatenate(column) for column in zip(*rows, strict=True)]

    def _watches(self) -> tables.Watches:
        entries, terms, model = [], [], self.model
        for row, watch in (tables.UNANCHORED, model.anchorage), (tables.BARE_WEB, model.bare_web):
            here = np.flatnonzero(self._is_local[watch.cells])
            here = here[np.argsort(watch.cells[here], kind="stable")]
            elements = np.searchsorted(self.elements.cell, watch.cells[here])
            entries.append(np.column_stack([elements, np.full_like(elements, row)]))
            weights = watch.weights.reshape(len(watch.cells), len(self.elements.tensor))
            terms.append(np.column_stack([watch.offsets, watch.ceilings, weights])[here])
        return tables.Watches(as_table(np.concatenate(entries)), as_table(np.concatenate(terms)))

    def _local(self, cells: Ints) -> Ints:
        return cells[self._is_local[cells]]

    def own_dofs(self, dofs: Ints) -> tuple[Ints, np.ndarray]:
        """The local numbers of the owned ones among some dofs, and which those are."""
        local = self.rows.local(dofs)
        here = local >= 0
        return local[here], here
