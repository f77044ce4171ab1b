"""Cases as people save and mistype them."""

import copy
import re

import pytest
from helpers import random, toml
from hypothesis import given, settings
from hypothesis import strategies as st

import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.case.reader import EXAMPLES, case_data, example_names, parse_override
from sgpetsc.methods.size import estimate_size

BEAM = (EXAMPLES / "beam.toml").read_text()
SEEDED = settings(max_examples=300, deadline=None, derandomize=True, database=None)


def prepare(case, overrides=None):
    return estimate_size(build_problem(sgpetsc.read_case(case, overrides)), 1)


@pytest.mark.parametrize("name", example_names())
def test_a_bundled_example_is_valid_and_survives_being_stored(name):
    case = sgpetsc.read_case(name)
    assert prepare(case).realizations > 0
    assert sgpetsc.read_case(case_data(case)) == case


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_line_ends_and_paths(encoding, newline, tmp_path):
    path = tmp_path / "poutre à l'essai.toml"
    path.write_bytes(
        BEAM.replace("beam A-1", "Träger – 3 m²").replace("\n", newline).encode(encoding)
    )
    assert sgpetsc.read_case(path) == sgpetsc.read_case(
        "beam", {"title": "Simply supported Träger – 3 m²"}
    )


def test_letter_case_of_keys_and_keywords(tmp_path):
    text = BEAM.replace("[mesh]", "[MESH]").replace("fy =", "Fy =").replace("type =", "Type =")
    text = re.sub(
        r'"(uniform|steel|paper|galerkin|ahgs|-y|reaction)"', lambda word: word[0].upper(), text
    )
    (tmp_path / "beam.toml").write_text(text)
    overrides = {"mesh.thickness": 300, "Analysis.Method": "Monte Carlo"}
    assert sgpetsc.read_case(tmp_path / "beam.toml", overrides) == sgpetsc.read_case(
        "beam", overrides
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("24.1", "24,1", "decimal comma"),
        ("0.0577", "0,0577", "decimal comma"),
        ("0.0577", "5.77%", "percentage"),
        ('"steel"', "“steel”", "straight quotes"),
        ("-217500]", "-217500,5]", "force: needs two numbers, not 3; is there a decimal comma?"),
    ],
)
def test_typing_slips_in_the_file(old, new, message, tmp_path):
    (tmp_path / "beam.toml").write_text(BEAM.replace(old, new), "utf-8")
    with pytest.raises(sgpetsc.CaseError, match=re.escape(message)):
        prepare(tmp_path / "beam.toml")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("materials.concrete.fc=24,1", 'materials.concrete.fc: "24,1" has a decimal comma'),
        ("materials.concrete.fc=3500", "if it is in psi, write 24.13"),
        ("materials.concrete.fc=24.1e6", "if it is in Pa, write 24.1"),
        ("materials.stirrups.fy=60", "if it is in ksi"),
        ("materials.stirrups.modulus=200", "if it is in GPa"),
        ("materials.stirrups.hardening=200000", "hardening: must be less than the modulus"),
        ("materials.concrete.alpha_e.cov=5.77", "alpha_e.cov: is a fraction, not percent"),
        ("reinforcement.0.ratio=4.4", "reinforcement[0].ratio: 4.4 is outside"),
        ("materials.concrete.fc=nan", "materials.concrete.fc: must be a finite number"),
        ("materials.concrete.fc=true", "materials.concrete.fc: must be a valid number"),
        ("materials.concrete.fcm=32", "fcm: cannot be given together with fc"),
        ("materials.concrete.poison=0.2", 'poison: unknown key; did you mean "poisson"?'),
        ("materials.concret.fc=30", 'did you mean "concrete"?'),
        ("materials.concrete.type=konkrete", 'did you mean "concrete"?'),
        ("regions.0.material=conrete", 'regions[0].material: there is no material "conrete"; did'),
        ("analysis.method=galerkn", 'did you mean "galerkin"?'),
        (
            "supports.0.where.x=10",
            "supports[0].where: selects no node; the nearest node is at (0, 0)",
        ),
        ("reinforcement.0.where.y=[0, 10]", "reinforcement[0].where: selects no element"),
        ("regions.0.where={x = [0, 2000]}", "regions: 4 element(s) have no material"),
        ('supports.1.fix=["y"]', "free to move along x"),
        ("supports.1.where.y=0", "free to rotate"),
        ("outputs.load.where.x=1829", "outputs.load.where: no node there is held along y"),
        ("mesh.nx=[1, 1000000000]", "mesh.nx, mesh.ny: 4,000,000,004 elements"),
        ("mesh.nx=[15]", "mesh.nx: needs 2 counts"),
        ("analysis.degree=1000", "analysis.degree: must be less than or equal to 30"),
        ("analysis.samples=1e12", "analysis.samples: must be less than"),
        ("stages.3.increments=2", "stages is a list of 1, counted from 0"),
        (
            'materials.concrete.fc={distribution = "normal", mean = 24, cov = 0.4}',
            'below 0 with a probability above 1e-6; use "lognormal"',
        ),
    ],
)
def test_a_mistake_is_named_with_its_key_and_cause(override, message):
    with pytest.raises(sgpetsc.CaseError, match=re.escape(message)):
        prepare("beam", dict([parse_override(override)]))


def test_a_degree_too_high_for_so_many_variables():
    with pytest.raises(sgpetsc.CaseError, match=r"analysis\.degree: 12 in 11 variables"):
        prepare("field", {"analysis.degree": 12})


def test_a_quadrature_point_with_an_impossible_value_is_refused_before_it_gives_nan():
    with pytest.raises(sgpetsc.CaseError, match=r"concrete\.alpha_e: a quadrature point"):
        prepare(
            "beam",
            {"materials.concrete.alpha_e": random("normal", 0.8, 0.2), "analysis.degree": 12},
        )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ((0.9, 0.9, -0.9), "not positive definite"),
        ((-0.9, 0, 0), "strictly between -0.800 and 1.000"),
    ],
)
def test_impossible_correlations(values, message):
    names = ["bottom_bars.fy", "top_bars.fy", "stirrups.fy"]
    overrides = {
        f"materials.{name}": random("lognormal", 500, 0.5 if values[1] == 0 else 0.05)
        for name in names
    }
    overrides["correlations"] = [
        {"between": [names[i], names[i - 1]], "value": x} for i, x in enumerate(values)
    ]
    with pytest.raises(sgpetsc.CaseError, match=message):
        prepare("beam", overrides)


def test_a_run_that_cannot_fit_in_memory_is_refused():
    overrides = {
        "mesh.nx": [500],
        "mesh.ny": [500],
        "analysis.degree": 5,
        "analysis.quadrature_points": 20_000,
    }
    overrides |= {"analysis.quadrature": "regression"}
    with pytest.raises(sgpetsc.CaseError, match="GB of memory"):
        sgpetsc.run("wall", overrides=overrides)


def test_a_grid_that_cannot_fit_is_refused_before_it_is_built():
    with pytest.raises(sgpetsc.CaseError, match=r"mesh\.nx, mesh\.ny: .* GB of memory"):
        sgpetsc.run("wall", overrides={"mesh.nx": [10**6], "mesh.ny": [10**6]})


def paths(data, prefix=()):
    children = (
        data.items()
        if isinstance(data, dict)
        else enumerate(data)
        if isinstance(data, list)
        else ()
    )
    return [
        path for key, child in children for path in [(*prefix, key), *paths(child, (*prefix, key))]
    ]


STARTER = case_data(sgpetsc.read_case("starter"))
SCALARS = st.sampled_from(
    [
        0,
        -1,
        1,
        2.5,
        1e-320,
        1e300,
        -1e300,
        10**30,
        float("inf"),
        float("nan"),
        True,
        "",
        "x",
        "1,5",
        "bars",
    ]
)
JUNK = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["x", "y", "mean", "type", "?"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@SEEDED
@given(st.sampled_from(paths(STARTER)), st.none() | JUNK)
def test_any_damaged_case_is_either_usable_or_a_case_error(path, junk):
    data = parent = copy.deepcopy(STARTER)
    for key in path[:-1]:
        parent = parent[key]
    if junk is None:
        del parent[path[-1]]
    else:
        parent[path[-1]] = junk
    try:
        assert prepare(data).memory > 0
    except sgpetsc.CaseError as error:
        assert re.match(r"[a-z_]+[^:]*: ", str(error))


@SEEDED
@given(
    st.recursive(
        st.integers() | st.floats(-1e9, 1e9) | st.booleans() | st.text('abç "\\='),
        st.lists,
        max_leaves=5,
    )
)
def test_an_override_reads_back_any_toml_value(value):
    assert parse_override(f"a.b={toml(value)}") == ("a.b", value)
