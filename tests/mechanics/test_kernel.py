"""The compiled kernel against its NumPy oracle, against finite differences, and on a patch."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
import skfem
from helpers import bar, elastic, pull, random
from skfem.models.elasticity import linear_elasticity

from sgpetsc import read_case
from sgpetsc.case.build import build_problem
from sgpetsc.direct.batch import analyse
from sgpetsc.direct.lanewise import band, factor
from sgpetsc.equilibrium.assembly import assemble
from sgpetsc.geometry.mesh import Mesh, node_graph
from sgpetsc.mechanics.ensemble import Ensemble
from sgpetsc.mechanics.model import Region
from sgpetsc.mechanics.stiffness import assemble_terms
from sgpetsc.mechanics.structure import Structure
from sgpetsc.simd import LANES, from_batches, to_batches, zero_packs

MODULI = np.linspace(26_000, 34_000, 11)
PAPER = {"type": "concrete", "model": "paper", "fcm": 33, "ft": 2.5}


def member(material, *, steel=True, triangles=False, cells=(3, 2)):
    """A distorted patch, with one realization for each of `MODULI`."""
    case = bar(material | {"modulus": random("uniform", 30_000, 0.1)}, pull(1))
    case["mesh"] |= {"nx": [cells[0]], "y": [0, 600], "ny": [cells[1]]}
    case["outputs"] = {}
    if steel:
        case["materials"]["steel"] = {"type": "steel", "fy": 400}
        layers = [(0.02, 0), (0.005, 90), (0.01, 30)]
        case["reinforcement"] = [{"material": "steel", "ratio": r, "angle": a} for r, a in layers]
    problem = build_problem(read_case(case))
    points, nodes = problem.model.mesh.points, problem.model.mesh.cells
    points = points + np.random.default_rng(0).uniform(-150, 150, points.shape) / cells[0]
    model = replace(problem.model, mesh=Mesh(points, nodes))
    if triangles:
        nodes = np.vstack([nodes[1:], nodes[0, [0, 1, 2, 2]], nodes[0, [0, 2, 3, 3]]])
        every = np.arange(len(nodes))
        model = replace(
            model,
            mesh=Mesh(points, nodes[np.argsort(nodes[:, 0])]),
            regions=(Region("body", "mesh.thickness", every),),
            layers=tuple(replace(x, cells=every, share=1 + 0.0 * every) for x in model.layers),
            ties=(),
        )
    return Ensemble(Structure(model), problem.inputs.at(MODULI[:, None]), len(MODULI))


def forces(ensemble, u):
    ensemble.u[:] = to_batches(np.broadcast_to(u.T, (len(MODULI), len(u))).T)
    return from_batches(np.array([g.copy() for g in ensemble.internal_forces()]), len(MODULI))


def tangents(ensemble):
    """Dense matrices (realizations, dofs, dofs) at the state now placed."""
    el, size = ensemble.structure.elements, ensemble.structure.dofs
    nodes = el.nodes.astype(np.int64)
    slots = (2 * nodes[:, :, None, None] + [0, 1]) * size + 2 * nodes[:, None, :, None]
    values = np.zeros((len(MODULI), size * size))
    for first, last, moduli in ensemble.moduli(softening=1.0):
        assemble_terms(el, first, last, moduli, slots, values)
    return values.reshape(-1, size, size)


def homogeneous(ensemble, xx, yy, xy):
    return (ensemble.structure.model.mesh.points @ [[xx, xy / 2], [xy / 2, yy]]).ravel()


def differences(ensemble, u, step=1e-7):
    moves = step * np.eye(len(u))
    slopes = [forces(ensemble, u + move) - forces(ensemble, u - move) for move in moves]
    return np.transpose(slopes, (2, 1, 0)) / (2 * step)


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_forces_follow_the_oracle_through_cracking_yield_crushing_and_unloading(seed, triangles):
    ensemble, rng = member(PAPER, triangles=triangles), np.random.default_rng(seed)
    mesh = ensemble.structure.model.mesh

    def materials(modulus):
        layers = [oracle.Steel(400, *layer) for layer in ((0.02, 0), (0.005, 90), (0.01, 30))]
        return [oracle.Concrete(33, 2.5, modulus, 0.0022, 0.0035), *layers]

    lanes = [0, 7, 10]
    plain = [
        oracle.Member(mesh.points, mesh.cells, 50, lambda e=MODULI[i]: materials(e)) for i in lanes
    ]
    u = np.zeros((ensemble.structure.dofs, len(MODULI)))
    for size in 0.005, 0.02, 0.05, 0.1, 0.3, 0.3, 0.6, 0.6, 0.6:
        u = 0.8 * u + size * rng.standard_normal(u.shape)
        got = forces(ensemble, u)
        for lane, each in zip(lanes, plain, strict=True):
            expected = each.forces(u[:, lane])
            np.testing.assert_allclose(got[:, lane], expected, 0, 1e-10 * np.abs(expected).max())
            each.commit(u[:, lane])
        ensemble.commit()
    states = [point[3] for each in plain for point in each.points]
    assert any(concrete.opened.min() > 0 for concrete, *_ in states)
    assert any(concrete.crushed.max() > 0.0037 for concrete, *_ in states)
    assert any(steel.plastic != 0 for _, steel, *_ in states)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((0, 0, 0), (-4e-4, 3e-5, 2e-4)),  # uncracked, with turning axes
        ((0, 0, 0), (-3e-3, -1e-3, 5e-4)),  # past the compressive peak
        ((5e-4, -3e-4, 4e-4), (9e-4, -6e-4, 1e-4)),  # a crack that opens and slides
        ((1e-3, 6e-4, 0), (5e-4, 9e-4, 2e-4)),  # two cracks, one closing
        ((3e-3, -1e-3, 1e-3), (6e-3, -3.6e-3, 2e-3)),  # yielding and crushing
    ],
)
def test_tangent_is_the_derivative_of_the_forces(before, after):
    ensemble = member(PAPER | {"poisson": 0})
    forces(ensemble, homogeneous(ensemble, *before))
    ensemble.commit()
    u = homogeneous(ensemble, *after)
    expected = differences(ensemble, u)
    forces(ensemble, u)
    # Against the uncracked stiffness E t, of which the iteration matrix always keeps 1e-7.
    np.testing.assert_allclose(tangents(ensemble), expected, 0, 1e-6 * 30_000 * 50)


def test_tangent_with_poisson_coupling_is_near_the_symmetric_part_of_the_derivative():
    ensemble = member(PAPER)
    u = homogeneous(ensemble, -4e-4, 1e-4, 1e-4)
    exact = differences(ensemble, u)
    forces(ensemble, u)
    expected = (exact + exact.transpose(0, 2, 1)) / 2
    np.testing.assert_allclose(tangents(ensemble), expected, 0, 2e-3 * np.abs(expected).max())


@pytest.mark.parametrize("triangles", [False, True])
def test_patch_under_uniform_strain_is_in_equilibrium_with_uniform_stress(triangles):
    ensemble = member(elastic(1, 0.3), steel=False, triangles=triangles)
    mesh = ensemble.structure.model.mesh
    g = forces(ensemble, homogeneous(ensemble, 1e-3, -2e-3, 3e-3)).reshape(-1, 2, len(MODULI))
    inner = (np.abs(mesh.points - [500, 300]) < [400, 200]).all(axis=1)
    assert inner.sum() == 2
    assert np.abs(g[inner]).max() < 1e-12 * np.abs(g).max()
    records = next(ensemble.cell_records())[:, 0].reshape(len(mesh.cells), -1)
    stress = MODULI[0] / 0.91 * np.array([1e-3 - 0.6e-3, -2e-3 + 0.3e-3, 0.35 * 3e-3])
    np.testing.assert_allclose(records[:, 3:6], np.tile(stress, (len(records), 1)), 1e-11)


def test_elastic_stiffness_equals_that_of_scikit_fem():
    ensemble = member(elastic(1, 0.3), steel=False)
    mesh = ensemble.structure.model.mesh
    element = skfem.ElementVector(skfem.ElementQuad1())
    basis = skfem.Basis(skfem.MeshQuad(mesh.points.T, mesh.cells.T), element, intorder=3)
    expected = 50 * MODULI[3] * linear_elasticity(0.3 / 0.91, 1 / 2.6).assemble(basis).toarray()
    np.testing.assert_allclose(tangents(ensemble)[3], expected, 0, 1e-12 * expected.max())


@pytest.mark.parametrize(("cells", "kind"), [((3, 2), band), ((6, 8), band), ((26, 25), factor)])
def test_lanewise_factorization_solves_like_lapack(cells, kind):
    ensemble = member(elastic(1, 0.3), triangles=True, cells=cells)
    structure, rng = ensemble.structure, np.random.default_rng(1)
    el, size = structure.elements, structure.dofs
    points = structure.model.mesh.points
    pattern, packs = analyse(points, el.nodes, node_graph(el.nodes, len(points)))
    assert isinstance(pattern, kind.Pattern)
    diagonals = [kind.diagonal.py_func(pattern, dof) for dof in range(size)]
    moduli = np.concatenate([chunk[:, :LANES].copy() for *_, chunk in ensemble.moduli(1.0)])
    packed = zero_packs(packs)
    for lanes in np.arange(LANES) % 3 == 0, np.arange(LANES) % 3 > 0:  # the first keep theirs
        flags = lanes[None].astype(float)
        assemble(el, pattern, moduli, flags, packed)
        packed[diagonals] += 1e4 * lanes
        kind.factorize(pattern, flags, packed)
    right = rng.standard_normal((size, LANES))
    solution = right.copy()
    kind.substitute(pattern, flags, packed, solution)
    dense = tangents(ensemble)[:LANES] + 1e4 * np.eye(size)
    expected = np.linalg.solve(dense, right.T[..., None])[..., 0]
    np.testing.assert_allclose(solution.T, expected, 0, 1e-9 * np.abs(expected).max())
