"""What `method = "auto"` takes, and that a run keeps to it."""

import math

import pytest
from helpers import ROOT, bar, elastic, pull, random

import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.methods.choice import choose
from sgpetsc.methods.cost import estimate_seconds
from sgpetsc.study import run


def problem(case, overrides=None, **analysis):
    keys = {f"analysis.{key}": value for key, value in ({"method": "auto"} | analysis).items()}
    return build_problem(sgpetsc.read_case(case, (overrides or {}) | keys))


@pytest.mark.parametrize(
    ("case", "analysis", "method", "words"),
    [
        ("wall", {}, "collocation", "no use for analysis.preconditioner"),
        ("wall", {"layout": "space"}, "galerkin", "cannot follow layout"),
        ("field", {}, "collocation", "Galerkin understates the scatter"),
        ("field", {"samples": 512}, "monte-carlo", "no use for analysis.degree"),
        ("field", {"samples": 8, "target_error": 0.1}, "collocation", "follow target_error"),
        ("starter", {}, "collocation", "Galerkin is poor at a peak"),
        ("starter", {"layout": "space"}, "galerkin", "Beware that Galerkin is poor at a peak"),
        ("b1", {}, "deterministic", "no number of the member is random"),
    ],
)
def test_the_choice_follows_the_case_and_says_why(case, analysis, method, words):
    choice = choose(problem(case, **analysis))
    assert choice.method == method
    assert words in choice.note


def test_galerkin_takes_a_large_smooth_solid_on_any_ranks():
    case = {"mesh.nx": 20, "mesh.ny": 16, "mesh.nz": 18}
    case["materials.concrete"] = elastic(random("lognormal", 30_000, 0.1))
    case["materials.bars.fy"] = random("normal", 500, 0.05)
    fine = problem(ROOT / "bench" / "solid.toml", case, samples=10_000)
    assert choose(fine).method == "galerkin"
    assert choose(fine, 64) == choose(fine)


@pytest.mark.parametrize(("push", "method"), [(0.25, "galerkin"), (10, "collocation")])
def test_a_small_prescribed_displacement_is_not_taken_for_a_failure(push, method):
    case = {"mesh.nx": 12, "mesh.ny": 12, "mesh.nz": 24, "stages.0.loads.0.displacement.x": push}
    assert choose(problem(ROOT / "bench" / "pier.toml", case)).method == method


def test_many_variables_go_to_monte_carlo_unless_a_degree_is_given():
    terms = {"materials.concrete.fcm.terms": 45}
    assert choose(problem("field", terms, degree=None)).method == "monte-carlo"
    assert choose(problem("field", terms, degree=1)).method == "collocation"
    with pytest.raises(sgpetsc.CaseError, match=r"analysis\.degree"):
        choose(problem("field", terms, degree=4))


def test_a_method_that_does_not_fit_gives_way():
    """Collocation holds all of its 16,384 realizations, and Monte Carlo only a few."""
    many = problem("field", quadrature="regression", quadrature_points=16_384, samples=10**6)
    assert choose(many, 1, math.inf).method == choose(many, 16, 1e9).method == "collocation"
    assert choose(many, 1, 1e9).method == "monte-carlo"
    assert "GB on each rank" in choose(many, 1, 1e9).note


def test_the_estimate_counts_limit_states():
    def seconds(overrides):
        return estimate_seconds(problem("starter", overrides, method="collocation"), 1)

    assert seconds({"limit_states": {}}) < seconds({"limit_states.bending.max_solves": 100})
    assert seconds({"limit_states.bending.max_solves": 100}) < seconds({})


def test_a_run_names_its_method_and_resumes_with_it(tmp_path, monkeypatch):
    case = bar(elastic(random("uniform", 1000, 0.2)), pull(5000, 4), method="auto")
    whole = sgpetsc.run(case).summary
    assert whole["method"] == "collocation"
    assert whole["notes"][0].startswith('analysis.method = "auto" takes collocation')

    def stop(_, done, total):
        if done == 3:
            raise sgpetsc.StorageError("stopped")

    with pytest.raises(sgpetsc.StorageError):
        sgpetsc.run(case, tmp_path, checkpoint_seconds=0, progress=stop)
    monkeypatch.setattr(run, "choose", lambda *_: run.Choice("monte-carlo", "On another machine."))
    resumed = sgpetsc.run(case, tmp_path, resume=True).summary
    assert (resumed["method"], resumed["notes"]) == ("collocation", whole["notes"])
    assert resumed["outputs"] == whole["outputs"]
