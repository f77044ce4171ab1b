"""The iteration matrix of the Galerkin method, and solves with it."""

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Bools, Floats, Ints
from sgpetsc.chaos.basis import Basis
from sgpetsc.errors import CaseError, ConvergenceError
from sgpetsc.geometry.mesh import node_graph, rigid_motions
from sgpetsc.linalg.krylov import GalerkinSolver, LinearSolution
from sgpetsc.linalg.matrices import Matrices
from sgpetsc.linalg.mean import Nodes
from sgpetsc.mechanics.structure import Structure
from sgpetsc.methods.galerkin import choices
from sgpetsc.methods.galerkin.projection import Projection
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.scheme import Scheme, stiffness_basis
from sgpetsc.parallel.messages import broadcast
from sgpetsc.parallel.options import refusal, solver_options
from sgpetsc.parallel.ranks import Grid, together
from sgpetsc.probability.families import Normal
from sgpetsc.simd import release

MEAN_LASTS = 12
"""K_0 alone lasts for so many solves."""
# Ever safer matrices, for when CG finds one indefinite: the share of softening slopes that is kept,
# and the share of the K_l beyond the mean. The converged answer depends on neither.
_LADDER = [(1.0, 1.0), (0.0, 1.0), (0.0, 0.5), (0.0, 0.0)]


class Tangent:
    """The leading ranks hold the K_l and solve; the others add their points' share. Collective."""

    def __init__(
        self,
        structure: Structure,
        projection: Projection,
        grid: Grid,
        basis: Basis,
        indices: list[tuple[int, ...]],
        projector: Floats,
        preconditioner: str,
    ) -> None:
        """The K_l have these `indices`, and `projector` is (points, matrices)."""
        self._projection, self._grid = projection, grid
        self._projector = self._safe_mean = projection.own_rows(projector)
        self._rung, self._has_solved = 0, False
        self.is_mean_only = False
        """Whether the next refresh leaves out the K_l beyond the mean."""
        self._matrices = _matrices(structure, grid, indices)
        self._slots = _slots(structure, self._matrices)
        self._held: Bools = np.zeros(structure.dofs, bool)
        self._held_slots: Ints | None = None

        def create() -> GalerkinSolver:
            points, own = structure.model.mesh.points, structure.nodes.numbers
            nodes = Nodes(own, points[own], rigid_motions(points, own))
            return GalerkinSolver(basis, self._matrices, preconditioner, nodes)

        self._solver = together(grid.world, create if grid.leads else lambda: None, (CaseError,))

    @classmethod
    def of_expansion(
        cls,
        problem: Problem,
        scheme: Scheme,
        structure: Structure,
        projection: Projection,
        grid: Grid,
    ) -> "Tangent":
        basis, rule = stiffness_basis(problem, scheme), scheme.rule
        matrices = (
            basis.indices,
            rule.projector(basis),
            choices.preconditioner(problem, scheme.basis),
        )
        tangent = cls(structure, projection, grid, scheme.basis, *matrices)
        # Under negative weights not even the mean matrix need be definite.
        weights = np.abs(rule.weights)[:, None]
        tangent._safe_mean = projection.own_rows(weights / weights.sum())
        return tangent

    @classmethod
    def of_samples(cls, structure: Structure, projection: Projection, grid: Grid) -> "Tangent":
        """I ⊗ K_0, which is the same in any basis with one term for each sample."""
        count = projection.count
        basis, weights = Basis([Normal(0.0, 1.0)] * (count - 1), 1), np.full((count, 1), 1 / count)
        return cls(structure, projection, grid, basis, basis.indices[:1], weights, "mb")

    def weigh(self, weights: Floats) -> None:
        """What each sample gives to the next K_0."""
        self._projector = self._safe_mean = self._projection.own_rows(weights[:, None])

    @property
    def is_true(self) -> bool:
        """Whether a refresh gives the real tangent, which makes secant updates obsolete."""
        return self._rung == 0

    def begin_step(self, held: Bools, *, mean_only: bool) -> None:
        self._rung, self.is_mean_only = 0, mean_only
        if self._held_slots is None or self._grid.agree(np.array([(held != self._held).sum()]))[0]:
            flags = self._matrices.halo.extend(held[None].astype(float))[0] > 0
            self._held, self._held_slots = held, self._matrices.couplings_of(flags)

    def solve(
        self, right: Floats, gap: Floats | None, tolerance: float, softening: float | None
    ) -> LinearSolution:
        """The correction for a residual that also moves the held dofs by `gap`.

        Given a share of `softening`, the tangent is taken anew at the state now placed, which a gap
        needs. Raises `ConvergenceError`, or `CaseError` if PETSc options let nothing be solved.
        """
        while True:
            if softening is not None:
                self._project(softening)
            try:
                solution = self._solve(right, gap, tolerance, softening is not None)
            except ConvergenceError:
                if self._rung < len(_LADDER) - 1:
                    self._rung, softening = self._rung + 1, 0.0
                elif self._has_solved or not solver_options():
                    raise
                else:
                    raise refusal("the linear solver fails on the very first system") from None
            else:
                self._has_solved = True
                return solution

    def solve_each(
        self, right: Floats, gap: Floats | None, tolerance: float, softening: float | None
    ) -> Floats:
        """For samples, whose rows meet the tolerance alike whatever their sizes."""
        if gap is not None:
            return self.solve(right, gap, tolerance**2, softening).coefficients
        sizes = np.sqrt(self._grid.dots(right, right))[:, None]
        right /= np.where(sizes > 0, sizes, 1)
        found = self.solve(right, None, tolerance, softening).coefficients
        return np.multiply(found, sizes, out=found)

    def _project(self, softening: float) -> None:
        most_softening, fluctuation = _LADDER[self._rung]
        softening = min(softening, most_softening)
        projector = self._projector
        if fluctuation < 1:
            projector = np.hstack([self._safe_mean, fluctuation * projector[:, 1:]])
        values = self._values
        self._projection.stiffness(projector[:, : len(values)], softening, self._slots, values)

    @property
    def _values(self) -> Floats:
        """Those in use. The others take no memory until they are written."""
        return self._matrices.values[: 1 if self.is_mean_only else None]

    def _solve(
        self, right: Floats, gap: Floats | None, tolerance: float, fresh: bool
    ) -> LinearSolution:
        outcome: LinearSolution | Exception | None = None
        if self._solver is not None:
            try:
                outcome = self._lead(self._solver, right, gap, tolerance, fresh)
            except (ConvergenceError, CaseError) as error:
                outcome = error
        outcome = broadcast(self._grid.realizations, outcome)
        if isinstance(outcome, Exception):
            raise outcome
        assert outcome is not None
        return outcome

    def _lead(
        self,
        solver: GalerkinSolver,
        right: Floats,
        gap: Floats | None,
        tolerance: float,
        fresh: bool,
    ) -> LinearSolution:
        solver.operator.is_mean_only = self.is_mean_only
        if gap is not None:
            right = right.copy()
            solver.operator.product.add(-gap, right)
            right[:, self._held] = 0
        if fresh:
            self._values[:, self._held_slots] = 0
            solver.refresh()
        solution = solver.solve(right, tolerance)
        solution.coefficients[:, self._held] = 0 if gap is None else gap[:, self._held]
        return solution

    def rest(self) -> None:
        """Make room for other work between increments. Every step takes the tangent anew."""
        release(self._matrices.storage)
        if self._solver is not None:
            self._solver.rest()

    def close(self) -> None:
        if self._solver is not None:
            self._solver.destroy()
        self._matrices.destroy()


def _matrices(structure: Structure, grid: Grid, indices: list[tuple[int, ...]]) -> Matrices:
    d = structure.model.mesh.dimension
    graph = node_graph(structure.elements.nodes, structure.local_dofs // d)[: structure.dofs // d]
    blocks = (np.ones((graph.nnz, d, d), np.int8), graph.indices, graph.indptr)
    pattern = sparse.bsr_matrix(blocks, (structure.dofs, structure.local_dofs)).tocsr()
    return Matrices(grid.space, pattern, structure.ghost_dofs, indices, block_size=d)


def _slots(structure: Structure, matrices: Matrices) -> Ints:
    """The table that `assemble_terms` takes."""
    nodes, d = structure.elements.nodes.astype(np.int32), structure.model.mesh.dimension
    rows, columns = np.broadcast_arrays(
        d * nodes[:, :, None, None] + np.arange(d, dtype=np.int32), d * nodes[:, None, :, None]
    )
    slots, owned = np.full(rows.shape, -1, np.int32), rows < structure.dofs
    slots[owned] = matrices.slots(rows[owned], columns[owned])
    return slots
