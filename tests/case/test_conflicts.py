"""No given value is ignored, overridden or plainly in another unit without a word."""

import numpy as np
import pytest
from helpers import bar, elastic, pull, random, stretch, tie, write_case
from scipy import stats

import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.case.numbers import Numbers
from sgpetsc.case.reader import EXAMPLES, case_data, example_names
from sgpetsc.case.schema import Random
from sgpetsc.geometry.mesh import grid_mesh

C, S, LOAD = "materials.body", "materials.steel", "stages.0.loads.0"
FCM = random("lognormal", 38, 0.1)
PLATE = elastic(200_000, 0.3)


def member():
    case = bar({"type": "concrete", "fcm": FCM}, pull(10_000), elements=10)
    case["materials"]["steel"] = {"type": "steel", "fy": 500}
    case["reinforcement"] = [{"material": "steel", "angle": 0, "ratio": 0.004}]
    case["bars"] = [{"material": "steel", "points": [[0, 50], [1000, 50]], "area": 201}]
    return case


def warnings(case, overrides=None):
    return list(build_problem(sgpetsc.read_case(case, overrides)).warnings)


def layer(**keys):
    return {"reinforcement.0": {"material": "steel", "angle": 90, **keys}}


def limit(**keys):
    return {"limit_states.uls": {"output": "force", **keys}}


OTHER_UNITS = [
    ({"mesh.thickness": 0.1, f"{LOAD}.force": [100, 0]}, "mesh.thickness is only 0.1 mm"),
    ({"regions.0": {"material": "body", "thickness": 2}, "mesh.thickness": None}, "regions[0].th"),
    ({C: {"type": "concrete", "fc": 4}}, "in ksi, write 27.58"),
    ({C: {"type": "concrete", "fc": 210}}, "in kgf/cm², write 20.59"),
    ({f"{C}.fcm": random("lognormal", 8.5, 0.1)}, "fcm.mean is unusually low"),
    ({f"{C}.modulus": 4000}, "in ksi, write 27580"),
    ({f"{C}.ft": 0.4}, "in ksi, write 2.758"),
    ({f"{C}.ft": 3, f"{C}.ft_factor": 5}, "ft_factor gives a tensile strength of 0.39 fcm"),
    ({f"{C}.aggregate": 0.016}, "in m, write 16"),
    ({f"{C}.aggregate": 0.75}, "in inches, write 19.05"),
    ({C: elastic(30, 0.2)}, "in GPa, write 30000"),
    ({C: elastic(2.1e11, 0.3)}, "in Pa, write 210000"),
    ({f"{S}.fy": 120}, "in ksi, write 827.4"),
    ({f"{S}.modulus": 30_000}, "in ksi"),
    ({f"{S}.hardening": 0.01}, "in multiples of the modulus, write 2000"),
    ({f"{S}.hardening": 2}, "in GPa, write 2000"),
    ({"reinforcement.0.ratio": 0.4}, "in percent, write 0.004"),
    ({"reinforcement.0.ratio": random("lognormal", 0.1, 0.05)}, "in percent, write 0.001"),
    (layer(ratio=0.2, where={"x": [0, 200]}), "in percent, write 0.002"),
    (layer(diameter=6, spacing=15), "in cm, write 150"),
    (layer(diameter=1.2, spacing=150), "in cm, write 12"),
    ({"reinforcement.0.angle": 1.5708}, "in radians, write 90"),
    ({"reinforcement.0.angle": -0.79}, "in radians, write -45"),
    ({"bars.0.area": 201e-6}, "in m², write 201"),
    ({"bars.0.area": 2.01}, "in cm², write 201"),
    ({"bars.0.points": [[0, 0.05], [1, 0.05]]}, "bars[0].points make a bar only 1 mm"),
    ({"bars.0.copies": 2, "bars.0.spacing": [0, 0.02]}, "bars[0].spacing"),
    ({LOAD: {"unit_weight": 2.5e-9}}, "in t/mm³, write 2.45"),
    ({LOAD: {"unit_weight": 2.5e-6}}, "in kg/mm³"),
    ({f"{LOAD}.force": [10, 0]}, "if it is in kN"),
    ({"stages.0": stretch(5e-6)}, "displacement is only 0.005 mm"),
    ({"outputs.force.unit": "kN"}, "takes scale = 0.001"),
    ({"outputs.tip.unit": "mm", "outputs.tip.scale": 1000}, "takes scale = 1."),
    (limit(demand=random("gumbel", 10, 0.2)), "reaction of 10 N. That is far too small"),
    (limit(threshold=10_000) | {"outputs.force.scale": 1e-3}, "far too large"),
    ({"outputs.e": {"quantity": "strain", "direction": "x", "thresholds": 3.5}}, "thresholds[0]"),
    ({f"{C}.fcm": {"distribution": "normal", "mean": 38, "std": 0.15}}, "write cov = 0.15"),
    ({f"{LOAD}.factor": {"distribution": "gamma", "mean": 1, "std": 15}}, "write cov = 0.15"),
    ({f"{C}.fcm": random("truncated-normal", 38, 0.3, upper=20)}, "outside its bounds"),
    ({f"{C}.fcm.correlation_length": 2}, "in m, write 2000"),
    ({f"{C}.fcm": {"x": [0, 1], "values": [38, 38.01]}}, "fcm.x covers only 0 to 1 mm"),
    ({"analysis.tolerance": 0.1}, "10% of the forces"),
]
IGNORED = [
    ({f"{C}.modulus": 30_000, f"{C}.alpha_e": 0.9}, "alpha_e is ignored"),
    ({f"{C}.modulus": 20_000, f"{C}.peak_strain": 0.002}, "raised from 0.002 to 0.00209"),
    ({f"{C}.fracture_energy": 0.005}, "fracture_energy is raised in 100%"),
    ({f"{S}.fu": 500, f"{S}.hardening": 2000}, "hardening is ignored"),
    ({f"{S}.fu": 700, f"{S}.hardening": 1000}, "breaks at 597.5 MPa"),
    ({f"{S}.fy": 1600, f"{S}.ultimate_strain": 0.005}, "ultimate_strain is less than"),
    ({"materials.links": {"type": "steel", "fy": 400}}, "materials.links is ignored"),
    ({"materials.pad": elastic(random("lognormal", 5000, 0.1))}, "Its scatter has no effect"),
    ({"regions.0.thickness": 80}, "mesh.thickness is ignored"),
    (
        {
            "materials.plate": PLATE,
            "regions": [{"material": "plate", "where": {"x": [0, 100]}}, {"material": "body"}],
        },
        'regions[0], of "plate", is ignored',
    ),
    ({f"{LOAD}.factor": 0, f"{LOAD}.force.0": random("normal", 1e4, 0.1)}, "factor is 0"),
    ({f"{LOAD}.factor": random("normal", 1, 0.1), f"{LOAD}.force.0": 0}, "that load is zero"),
    ({"stages.0.loads": 2 * stretch(1e-3)["loads"]}, "loads[1].displacement.x is ignored"),
    ({f"{C}.fcm.covariance": "squared-exponential"}, "covariance is ignored"),
    ({f"{C}.fcm.correlation_length": 500, f"{C}.fcm.terms": 12}, "lowered from 12 to 10"),
    ({f"{LOAD}.force.1": {"distribution": "truncated-normal", "mean": 0, "std": 9}}, "negative"),
    ({"outputs.e": {"quantity": "tangent_modulus", "direction": "y"}}, "direction is ignored"),
    ({"outputs.tip.scale": 0}, "always zero"),
    ({f"{C}.fcm": 38, "analysis.method": "monte-carlo"}, "solved once"),
    ({"analysis.max_solves": 9000}, "max_solves is ignored"),
    ({"analysis.quadrature": "smolyak", "analysis.quadrature_points": 9}, "points is ignored"),
    ({"analysis.degree": 2, "analysis.stiffness_degree": 5}, "lowered from 5"),
    ({"analysis.degree": 2, "analysis.anisotropy": {"body.fcm": 3}}, 'scatter of "body.fcm"'),
    ({"analysis.degree": 0}, "leaves all scatter out"),
]
MEANT = [
    {},
    {f"{C}.modulus": 30_000, f"{C}.alpha_e": 1, f"{C}.ft": 0.001, f"{C}.aggregate": 0},
    {f"{C}.fracture_energy": 0.1, f"{C}.peak_strain": 0.002},
    {f"{S}.hardening": 0, f"{S}.fu": 500},
    {f"{S}.hardening": 1},
    {f"{S}.hardening": 2000, f"{S}.fu": 600},
    {"mesh.ny": 5, "reinforcement.0.where": {"y": [0, 20]}, "reinforcement.0.ratio": 0.2},
    {"reinforcement.0.angle": 2.5},
    {LOAD: {"unit_weight": 2.5e-9, "factor": 9810}},
    {f"{LOAD}.factor": 0},
    {f"{LOAD}.force": [10, 0], f"{LOAD}.factor": 1000},
    {C: elastic(1e9)},
    {C: elastic(50, 0.49)},
    {"outputs.force.unit": "kN", "outputs.force.scale": 0.002} | limit(demand=20),
    {"mesh.thickness": {"distribution": "normal", "mean": 50, "std": 0.5}},
    {f"{C}.fcm.cov": 0, "analysis.method": "collocation"},
    {"analysis": {"method": "monte-carlo", "degree": 0, "max_solves": 9, "preconditioner": "ahgs"}},
    {"analysis": {"method": "collocation", "samples": 9, "stiffness_degree": 20}},
]


@pytest.mark.parametrize(("overrides", "words"), OTHER_UNITS + IGNORED)
def test_a_slip_draws_one_warning_and_so_does_its_stored_case(overrides, words):
    found = warnings(member(), overrides)
    assert [words in warning for warning in found] == [True], found
    assert warnings(case_data(sgpetsc.read_case(member(), overrides))) == found


@pytest.mark.parametrize("overrides", MEANT)
def test_what_is_unusual_but_meant_draws_none(overrides):
    assert warnings(member(), overrides) == []


@pytest.mark.parametrize("name", example_names())
def test_a_stored_example_draws_none(name):
    assert warnings(case_data(sgpetsc.read_case(name))) == []


def test_a_soft_matrix_may_hold_any_steel():
    assert warnings(tie({"fy": 500}, pull(1), ratio=0.4)) == []


def test_a_grid_in_metres():
    case = bar({"type": "concrete", "fcm": 38}, {"increments": 1, "loads": []})
    case["mesh"] |= {"x": [0, 2], "y": [0, 0.4]}
    assert "measures only 2 mm" in warnings(case | {"outputs": {}})[0]


def test_counts_of_elements_with_a_mesh_file():
    case = bar(PLATE, {"increments": 1, "loads": []}) | {"outputs": {}}
    case["mesh"] = {"file": str(EXAMPLES / "opening.msh"), "thickness": 20, "nx": 50}
    found = warnings(case, {"mesh.scale": 1e6})
    assert "measures 3,000 m" in found[0]
    assert "mesh.nx is ignored" in found[1]


def test_a_random_alpha_e_that_a_modulus_would_silence_is_refused():
    overrides = {f"{C}.modulus": 30_000, f"{C}.alpha_e": random("lognormal", 1, 0.15)}
    with pytest.raises(sgpetsc.CaseError, match=r"body\.alpha_e: scales only the default modulus"):
        warnings(member(), overrides)
    assert "is ignored" in warnings(member(), overrides | {"analysis.method": "deterministic"})[0]


@pytest.mark.parametrize(
    ("mean", "bounds", "format_1", "support"),
    [
        (10, {}, False, (0, np.inf)),
        (10, {"upper": 30}, False, (0, 30)),
        (10, {"lower": -5}, False, (-5, np.inf)),
        (-10, {}, False, (-np.inf, 0)),
        (-10, {"lower": -30}, False, (-30, 0)),
        (-10, {"upper": 5}, False, (-np.inf, 5)),
        (0, {"lower": -5}, False, (-5, np.inf)),
        (0, {"upper": 5}, False, (-np.inf, 5)),
        (10, {"upper": 30}, True, (-np.inf, 30)),
        (-10, {"lower": -30}, True, (-30, np.inf)),
    ],
)
def test_a_truncated_normal_is_cut_at_zero_unless_that_side_has_a_bound(
    mean, bounds, format_1, support
):
    numbers = Numbers(grid_mesh(np.arange(2.0), np.arange(2.0)), format_1)
    numbers.add("load", Random(distribution="truncated-normal", mean=mean, std=6, **bounds))
    exact = stats.truncnorm(*(np.array(support) - mean) / 6, mean, 6)
    assert numbers.mean("load", np.zeros(1, int)) == pytest.approx(exact.mean())


def saved(path, encoding, title, comment=""):
    text = write_case(path, member() | {"title": title}).read_text("utf-8")
    path.write_bytes(f"# {comment}\n{text}".encode(encoding))
    return path


@pytest.mark.parametrize(
    ("encoding", "title"),
    [("cp1252", "Träger"), ("cp1250", "Nosník č. 1"), ("cp1251", "Балка"), ("gbk", "简支梁")],
)
def test_a_title_in_a_code_page_is_shown_as_it_was_read(encoding, title, tmp_path):
    path = saved(tmp_path / "case.toml", encoding, title)
    case = sgpetsc.read_case(path)
    (note,) = warnings(case, {"analysis.degree": 2})
    assert f'Windows-1252, which gives "{case.title}"' in note
    assert warnings(path, {"title": title}) == ([note] if case.title == title else [])
    assert warnings(case_data(case)) == []
    assert warnings(saved(path, "utf-16", title)) == []
    assert warnings(saved(path, encoding, "Beam", comment=title)) == []


def test_a_code_page_that_breaks_the_syntax_is_named(tmp_path):
    """In Shift JIS, the second byte of this letter is a backslash."""
    with pytest.raises(sgpetsc.CaseError, match="save it as UTF-8"):
        sgpetsc.read_case(saved(tmp_path / "case.toml", "shift_jis", "性能"))
