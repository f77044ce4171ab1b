"""The parts of a mesh that PETSc gives the ranks."""

import numpy as np
import pytest
from helpers import assert_same_statistics, command, sets, summary_in

import sgpetsc
from sgpetsc.geometry.mesh import grid_mesh
from sgpetsc.geometry.numbering import renumber
from sgpetsc.geometry.parts import Partition, patches
from sgpetsc.parallel.partition import partition

WALL = {"mesh.nx": [30], "mesh.ny": [70], "analysis.degree": 1, "analysis.layout": "space"}
WALL |= {"stages.1.increments": 3, "stages.1.loads.0.force": [90_000, 0]}
WALL |= {"analysis.check_samples": 3, "analysis.tolerance": 1e-8}


@pytest.mark.parametrize(("cells", "parts"), [((40, 120), 3), ((60, 90), 6), ((1, 1), 5)])
def test_parts_are_even_and_cover_the_mesh(cells, parts):
    mesh = renumber(grid_mesh(*(np.arange(n + 1.0) for n in cells)))
    bounds, joints = patches(mesh, 32 * parts)
    found = Partition(bounds, partition(joints, parts))
    own = [found.nodes_of(part) for part in range(parts)]
    everything = np.arange(len(mesh.points))
    assert max(map(len, own)) <= np.ceil(1.05 * len(mesh.points) / parts)
    assert np.array_equal(found.places(np.concatenate([x.numbers for x in own])), everything)
    for runs in own:
        assert np.array_equal(np.flatnonzero(runs.local(everything) >= 0), runs.numbers)
        assert np.array_equal(runs.local(runs.numbers), np.arange(len(runs)))


def test_three_parts_of_a_strip_are_cut_nearly_straight_across():
    mesh = renumber(grid_mesh(np.arange(41.0), np.arange(121.0)))
    bounds, joints = patches(mesh, 96)
    owners = np.repeat(partition(joints, 3), np.diff(bounds))
    assert (np.ptp(owners[mesh.cells], axis=1) > 0).sum() <= 1.5 * 2 * 40


def test_a_run_resumes_on_other_parts(tmp_path):
    def stop(task, done, total):
        if done == 3:
            raise KeyboardInterrupt

    expected = sgpetsc.run("wall", overrides=WALL)
    with pytest.raises(KeyboardInterrupt):
        sgpetsc.run("wall", tmp_path, overrides=WALL, checkpoint_seconds=0, progress=stop)
    done = command("run", "wall", "--out", tmp_path, "--resume", *sets(WALL), ranks=3)
    assert done.returncode == 0, done.stderr
    assert_same_statistics(expected.summary, summary_in(tmp_path), 1e-6)
    for name, output in summary_in(tmp_path)["outputs"].items():
        wanted = expected.summary["outputs"][name]
        np.testing.assert_allclose(output["rmse"], wanted["rmse"], 0, 1e-6 * max(wanted["mean"]))
    found, wanted = (each.field("stress").mean for each in (sgpetsc.load(tmp_path), expected))
    np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_an_unknown_partitioner_is_refused(tmp_path):
    options = "-mat_partitioning_type", "halves"
    done = command("run", "wall", "--out", tmp_path, *sets(WALL), *options, ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("-mat_partitioning_type halves: the mesh cannot be partitioned") == 1
