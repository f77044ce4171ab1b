"""A file's groups as selections of a plane mesh, and what a case should know of those it uses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sgpetsc.arrays import Bools, Ints
from sgpetsc.case.mesh_files.raw import Doubt, Group, RawMesh
from sgpetsc.case.mesh_files.uses import Use
from sgpetsc.case.selections import spot
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh, Selection, cell_sides, free_sides

_MERGED = (
    "an earlier release began this run, and took the nodes of the element set of this name too, "
    "which is wrong. The run goes on as it began; start anew."
)


def with_groups(mesh: Mesh, raw: RawMesh, uses: Sequence[Use], format_1: bool) -> Mesh:
    """`mesh` has the file's points, and its plane elements in their order."""
    folded = {name.casefold(): name for name in raw.groups}
    meant = [u.name if u.name in raw.groups else folded.get(u.name.casefold()) for u in uses]
    selector, groups, lines, notes = _Selector(mesh, raw), {}, {}, []
    for name, group in raw.groups.items():
        if name in meant or not group.on_request:
            groups[name], own_lines = selector.select(group)
            if format_1 and group.nodes is not None and not group.on_request:
                own, groups[name] = groups[name], selector.merged(group)
                own_lines = groups[name].edges
                if len(groups[name].nodes) > len(own.nodes):
                    users = [u for u, m in zip(uses, meant, strict=True) if m == name]
                    notes += [f"{u.key}: {_MERGED}" for u in users if u.role != "cells"]
            if len(own_lines):
                lines[name] = mesh.points[own_lines]
    for use, found in zip(uses, meant, strict=True):
        if found is None:
            continue
        for doubt in [*raw.groups[found].doubts, *selector.doubts(groups[found])]:
            if use.role in doubt.roles:
                if doubt.refuses:
                    raise CaseError(f'{use.key}: the group "{found}" {doubt.text}')
                notes.append(f'{use.key}: the group "{found}" {doubt.text}')
    return replace(mesh, groups=groups, lines=lines, notes=(*mesh.notes, *notes))


class _Selector:
    def __init__(self, mesh: Mesh, raw: RawMesh) -> None:
        self.mesh = mesh
        self.dimension = np.concatenate([np.full(len(b.labels), b.dimension) for b in raw.blocks])
        self.corners = np.concatenate(
            [b.nodes[:, np.minimum(np.arange(4), b.nodes.shape[1] - 1)] for b in raw.blocks]
        )
        self.cell = np.cumsum(self.dimension == 2) - 1
        self.on_member = self._flags(mesh.cells)

    def select(self, group: Group) -> tuple[Selection, Ints]:
        """Also the lines that a bar would follow."""
        dimension, corners = self.dimension[group.elements], self.corners[group.elements]
        nodes = np.flatnonzero(self._flags(corners)) if group.nodes is None else group.nodes
        lines = corners[dimension == 1, :2] if group.edges is None else group.edges
        edges = lines = np.unique(np.sort(lines, axis=1), axis=0)
        if group.nodes is not None and not (len(lines) and np.isin(lines, nodes).all()):
            edges = self._edges_along(nodes)
        cells = self.cell[group.elements[dimension == 2]]
        return Selection(nodes, cells, edges), lines if len(lines) else edges

    def merged(self, group: Group) -> Selection:
        """A node set with the element set of its name, as a checkpoint of format 1 began."""
        elements, lines = self.select(replace(group, nodes=None))
        nodes = np.union1d(elements.nodes, self.select(group)[0].nodes)
        edges = lines if len(lines) else self.mesh.edges_among(nodes)
        return Selection(nodes, elements.cells, edges)

    def doubts(self, selection: Selection) -> Iterator[Doubt]:
        nodes, points = selection.nodes, self.mesh.points
        loose = nodes[~self.on_member[nodes]]
        full = self._full_cells(nodes)
        if 0 < len(loose) < len(nodes):
            text = (
                f"has {len(loose)} loose node(s), in no element, at "
                f"{', '.join(map(spot, points[loose[:3]]))}; make them nodes of the elements (in "
                "Gmsh, split the curve there or embed them), or select with a box"
            )
            yield Doubt(text, ("force",), refuses=bool(len(selection.edges) or not len(full)))
            yield Doubt(text, ("nodes",))
        bearing = selection.edges if len(selection.edges) else full
        missed = nodes[self.on_member[nodes] & ~self._flags(bearing)[nodes]]
        if len(bearing) and len(missed):
            text = (
                f"takes a force on its {'lines' if len(selection.edges) else 'area'}, so "
                f"{len(missed)} of its nodes get none, the first at {spot(points[missed[0]])}; "
                "give those a load of their own"
            )
            yield Doubt(text, ("force",))

    def _edges_along(self, nodes: Ints) -> Ints:
        """The path that a node set traces, or none if it fills an area.

        A path round a corner may hold all the nodes of the cell there, and is a path all the same.
        """
        chosen, full = self._flags(nodes), self._full_cells(nodes)
        if (self._flags(full) == (chosen & self.on_member)).all():
            return np.zeros((0, 2), int)
        sides = cell_sides(self.mesh.cells[chosen[self.mesh.cells].sum(axis=1) >= 2])
        sides = np.unique(sides[chosen[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])], axis=0)
        degree = np.bincount(sides.ravel(), minlength=len(chosen))
        outer = self._outline[chosen[self._outline].all(axis=1)]
        if (self._flags(outer) == (degree > 0)).all():
            return outer
        if not len(full):
            return sides
        # A bend's triangle has one node that leads nowhere else; the side across is a short cut.
        is_bend = degree[full[:, :3]] == 2
        if (full[:, 2] != full[:, 3]).any() or (is_bend.sum(axis=1) != 1).any():
            return np.zeros((0, 2), int)
        cuts = np.sort(full[:, :3][~is_bend].reshape(-1, 2), axis=1)
        path = sides[~np.isin(sides @ [len(chosen), 1], cuts @ [len(chosen), 1])]
        return path if np.bincount(path.ravel()).max() <= 2 else np.zeros((0, 2), int)

    @cached_property
    def _outline(self) -> Ints:
        return free_sides(self.mesh.cells)[0]

    def _full_cells(self, nodes: Ints) -> Ints:
        return self.mesh.cells[self._flags(nodes)[self.mesh.cells].all(axis=1)]

    def _flags(self, nodes: Ints) -> Bools:
        flags = np.zeros(len(self.mesh.points), bool)
        flags[nodes] = True
        return flags
