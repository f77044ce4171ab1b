"""What a run says of a model that it cannot vouch for, and where a bar's force goes."""

import beams
import numpy as np
import pytest
from helpers import LENGTH, bar, elastic, pull, stretch

import sgpetsc
from sgpetsc.case.build import build_problem

CONCRETE = {"type": "concrete", "fcm": 38}


def deep_beam(start, **more):
    """To yield, its tie needs 420 mm behind the support (EN 1992-1-1, 8.4, at mean values)."""
    case = beams.beam(100 * np.pi, 0.004, 5)
    case["mesh"] |= {"x": [-500, 1000], "nx": [15]}
    case["bars"][0] |= {"points": [[start, 50], [1000, 50]], "count": 4} | more
    case["supports"][1]["where"] = {"x": 1000}
    load = {"where": {"x": [900, 1000], "y": 500}, "displacement": {"y": -10}}
    reaction = {"quantity": "reaction", "where": {"x": 0, "y": 0}, "direction": "y"}
    return case | {"stages": [{"increments": 25, "loads": [load]}], "outputs": {"load": reaction}}


@pytest.mark.parametrize(
    ("start", "more", "warns"), [(0, {}, True), (-500, {}, False), (0, {"anchored": True}, False)]
)
def test_a_bar_that_cannot_anchor_its_force_is_named(start, more, warns):
    warnings = sgpetsc.run(deep_beam(start, **more)).warnings
    assert ["bars[0] carries more than its anchorage" in x for x in warnings] == [True] * warns


@pytest.mark.parametrize(("nx", "ny", "warns"), [(10, 1, True), (20, 2, True), (40, 4, False)])
def test_a_mesh_that_locks_is_warned_of(nx, ny, warns):
    load = {"where": {"x": LENGTH}, "force": [0, 1]}
    case = bar(elastic(1000), {"increments": 1, "loads": [load]})
    case["mesh"] |= {"nx": [nx], "ny": [ny]}
    case["supports"] = [{"where": {"x": 0}, "fix": ["x", "y"]}]
    case["outputs"]["tip"]["direction"] = "y"
    result = sgpetsc.run(case)
    timoshenko = LENGTH**3 / (3 * 1000 * 50 * 100**3 / 12) + 1.2 * LENGTH / (500 * 5000)
    assert (result.mean("tip")[0] < 0.95 * timoshenko) == warns
    assert ["too coarse for bending" in x for x in result.warnings] == [True] * warns


def test_a_coarse_mesh_that_is_only_pulled_is_not():
    assert not sgpetsc.run(bar(elastic(1000), pull(1), elements=5)).warnings


def test_a_strength_beyond_the_tests_is_warned_of():
    result = sgpetsc.run(bar(CONCRETE | {"fcm": 160}, stretch(-0.006, 30)))
    assert "validated for fcm from 12 to 130 MPa" in result.warnings[0]


@pytest.mark.parametrize(
    ("steel", "concrete", "cause"),
    [({"fu": 5.4}, {}, r"materials\.steel\.fu"), ({}, {"aggregate": 8, "model": "paper"}, "aggr")],
)
def test_new_keys_are_not_misread(steel, concrete, cause):
    case = deep_beam(-500)
    case["materials"]["steel"] |= steel
    case["materials"]["concrete"] |= concrete
    with pytest.raises(sgpetsc.CaseError, match=cause):
        sgpetsc.run(case)


def only_bar(points, **changes):
    case = deep_beam(0, points=points) | changes
    return build_problem(sgpetsc.read_case(case)).model.bars[0]


@pytest.mark.parametrize(
    "points",
    [[[-500, 50], [1000, 50]], [[-400, 400], [-400, 70], [300, 70], [700, 420], [1000, 420]]],
)
def test_strands_have_their_bars_volume_and_no_gaps(points):
    whole = only_bar(points)

    def volume(part):
        return part.share * np.linalg.norm(np.diff(part.pieces, axis=1), axis=2).sum()

    assert volume(whole.strands) == pytest.approx(volume(whole))
    ends = whole.strands.pieces.reshape(-1, 2)
    meetings = (np.linalg.norm(ends[:, None] - ends, axis=2) < 1e-3).sum(axis=1)
    assert np.count_nonzero(meetings == 1) == 2 * whole.share / whole.strands.share
    assert ends[meetings == 1].mean(axis=0) == pytest.approx(np.mean(points[:: len(points) - 1], 0))


def test_a_bar_that_is_pulled_at_its_own_node_keeps_its_line():
    load = {"where": {"x": -500, "y": 100}, "force": [-1000, 0]}
    line, stages = [[-500, 100], [1000, 100]], [{"increments": 1, "loads": [load]}]
    assert only_bar(line).strands is not None
    assert only_bar(line, stages=stages).strands is None
