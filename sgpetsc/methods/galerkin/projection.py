"""The Galerkin projections of a structure: expansions to quadrature points and back."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg.blas import dgemm

from sgpetsc.arrays import Bools, Floats, Ints, share
from sgpetsc.mechanics.ensemble import Ensemble
from sgpetsc.mechanics.probes import combine
from sgpetsc.mechanics.stiffness import assemble_terms
from sgpetsc.mechanics.structure import Structure
from sgpetsc.mechanics.tables import EXTREMES
from sgpetsc.methods.problem import Problem
from sgpetsc.parallel.halo import Halo
from sgpetsc.parallel.messages import all_gather, broadcast, reduce_to_first, sum_everywhere
from sgpetsc.parallel.ranks import Grid
from sgpetsc.simd import LANES, from_batches, to_batches, zero_packs


class Projection:
    """One rank's quadrature points on its part of the mesh. All calls are collective.

    Expansions are (terms, owned dofs), and the same on ranks that have the same part.
    """

    def __init__(
        self,
        problem: Problem,
        points: Floats,
        psi: Floats,
        projector: Floats,
        structure: Structure,
        grid: Grid,
    ) -> None:
        """`psi` and `projector` are (points, terms)."""
        self._structure, self._grid, (self.count, self.terms) = structure, grid, psi.shape
        self.mine = mine = share(self.count, grid.realizations.size, grid.realizations.rank)
        self.ensemble = Ensemble(structure, problem.values(points[mine]), len(points[mine]))
        others = np.append(structure.ghost_dofs, structure.far_dofs)
        self._halo = Halo(grid.space, structure.dofs, others)
        self._psi, self._projector = to_batches(psi[mine].T), self.own_rows(projector)

    def own_rows(self, projector: Floats) -> Floats:
        """This rank's rows of a matrix over all points, with zeros for the spare lanes."""
        rows = projector[self.mine]
        return np.pad(rows, ((0, -len(rows) % LANES), (0, 0)))

    def place(self, u: Floats) -> None:
        """Evaluate the displacements' expansion at the quadrature points."""
        np.matmul(self._halo.extend(u).T, self._psi, out=self.ensemble.u)

    def couple(self, updates: np.ndarray | int) -> None:
        """One for all points, or for each."""
        self.ensemble.couple(self._own(updates))

    def internal_forces(self) -> Floats:
        """g_m = Σ_q g(ξ_q) ψ_m(ξ_q) ω_q."""
        return self._project(self.ensemble.internal_forces(), self._structure.dofs)

    def set_factors(self, factors: Floats) -> None:
        """From one column for each of all points."""
        self.ensemble.factors[:] = to_batches(factors[:, self.mine])

    def forces(self) -> Floats:
        return self._project(self.ensemble.forces(), self._structure.dofs)

    def motions(self, start: float, end: float) -> Floats:
        return self._project(self.ensemble.motions(start, end), self._structure.dofs)

    def stage_forces(self, dofs: Ints, time: float) -> Floats:
        """At some owned dofs, as (this rank's points, dofs)."""
        batches = [packs[dofs].T for packs in self.ensemble.stage_forces(time)]
        return np.concatenate([np.zeros((0, len(dofs))), *batches])[: self.ensemble.count]

    def project_scaled(self, values: Floats, scales: Floats) -> Floats:
        """The terms of values at this rank's points, each times its scale among all points'."""
        rows = self._projector[: len(values)] * scales[self.mine, None]
        return sum_everywhere(self._grid.realizations, rows.T @ values)

    def everywhere(self, shares: Floats) -> Floats:
        """Sum the parts' shares of a number at this rank's points, and give those of all points."""
        values = np.zeros(self.count)
        values[self.mine] = shares
        return self._grid.agree(sum_everywhere(self._grid.realizations, values))

    def cell_records(self) -> Floats:
        ensemble = self.ensemble
        return self._project(ensemble.cell_records(), ensemble.record_size)

    def stiffness(self, projector: Floats, softening: float, slots: Ints, values: Floats) -> None:
        """K_l = Σ_q K(ξ_q) ψ_l(ξ_q) ω_q, into `values` on the leading ranks.

        K is linear in the moduli D, so those are projected, and no K(ξ_q) is ever formed.
        `projector` has this rank's rows.
        """
        padded = np.pad(projector, ((0, 0), (0, -projector.shape[1] % LANES)))
        elements, room = self._structure.elements, None
        values[:] = 0
        for first, last, moduli in self.ensemble.moduli(softening):
            if room is None or len(room) < len(moduli):
                room = zero_packs(len(moduli), padded.shape[1] // LANES).reshape(len(moduli), -1)
            terms = np.matmul(moduli, padded, out=room[: len(moduli)])
            assemble_terms(elements, first, last, terms, slots, values)
        reduce_to_first(self._grid.realizations, values)

    def commit(self, held: Bools, chosen: Bools | int = 1) -> Floats:
        """Make the placed state the committed one. Returns all points' readings, on all ranks."""
        ensemble, grid = self.ensemble, self._grid
        outputs = from_batches(ensemble.outputs(held), ensemble.count).T
        extremes = from_batches(ensemble.commit(self._own(chosen)), ensemble.count).T
        if grid.space.size > 1:
            outputs = combine(self._structure.model, np.array(all_gather(grid.space, outputs)))
            pairs = np.reshape(all_gather(grid.space, extremes), (grid.space.size, -1, 2))
            worst = pairs[pairs[..., 0].argmax(axis=0), np.arange(pairs.shape[1])]
            extremes = worst.reshape(-1, EXTREMES)
        readings = np.hstack([outputs, outputs, np.zeros((len(outputs), 1)), extremes])
        if grid.world.size > 1:
            readings = np.concatenate(all_gather(grid.realizations, readings))
            readings = broadcast(grid.world, readings)
        return readings

    def close(self) -> None:
        self._halo.destroy()

    def _own(self, values: np.ndarray | int) -> Floats:
        return (values * np.ones(self.count))[self.mine]

    def _project(self, batches: Iterable[Floats], size: int) -> Floats:
        terms = np.zeros((self._projector.shape[1], size))
        for b, packs in enumerate(batches):
            rows = self._projector[b * LANES : (b + 1) * LANES]
            if size:  # NumPy's product cannot add to its result
                dgemm(1.0, packs.T, rows.T, 1.0, terms.T, trans_a=1, trans_b=1, overwrite_c=1)
        return sum_everywhere(self._grid.realizations, terms)
