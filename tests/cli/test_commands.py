"""init, check, compare, doctor and report."""

import base64
import csv
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import bar, command, elastic, pull, random
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

import sgpetsc
from sgpetsc.case.reader import example_names
from sgpetsc.cli import main

AWKWARD = '=<b>$\\x$ & "é"/_1'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_version_and_help(capsys):
    for words, text in (
        (["--version"], sgpetsc.__version__),
        (["run", "--help"], "-ksp_view"),
        (["init", "-h"], "beam"),
    ):
        with pytest.raises(SystemExit, match="0"):
            main(words)
        assert text in capsys.readouterr().out


@pytest.mark.parametrize("name", example_names())
def test_init_writes_a_case_that_checks_and_never_overwrites(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "new/my case.toml", "--example", name]) == 0
    assert main(["check", "new/my case.toml"]) == 0
    assert "GB" in capsys.readouterr().out
    assert (tmp_path / "my case-model.png").read_bytes().startswith(b"\x89PNG")
    assert main(["init", "new/my case.toml"]) == 2


def test_doctor_finds_this_installation_sound():
    done = command("doctor")
    assert done.returncode == 0, done.stdout
    assert all(word in done.stdout for word in ("PETSc", "MPI", "BLAS", "No problems"))


def test_compare_pairs_the_runs_at_the_same_inputs(tmp_path, capsys):
    case = bar(elastic(random("uniform", 1000, 0.2)), pull(5000), degree=0, method="collocation")
    sgpetsc.run(case, tmp_path / "constant")
    exact = sgpetsc.run(
        case,
        tmp_path / "exact",
        overrides={
            "analysis.method": "monte-carlo",
            "analysis.sampling": "sobol",
            "analysis.samples": 1024,
        },
    )
    assert main(["compare", str(tmp_path / "exact"), str(tmp_path / "constant")]) == 0
    row = next(
        line
        for line in capsys.readouterr().out.splitlines()
        if line.startswith("tip") and "constant" in line
    )
    assert row.split()[-1] == f"{exact.std('tip')[0]:.2g}"  # a constant is off by σ, not by √2 σ


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    """On mixed cells, with a user's awkward text, and moved afterwards."""
    first, moved = (tmp_path_factory.mktemp("report") / name for name in ("first", "déplacé ici"))
    case = sgpetsc.read_case("opening").model_dump(mode="json", exclude_none=True)
    case["title"] = f"<script>{AWKWARD}</script>"
    case["outputs"][AWKWARD] = case["outputs"].pop("shear")
    case["materials"][AWKWARD] = case["materials"].pop("cap") | {
        "modulus": random("uniform", 33_000, 0.1)
    }
    case["regions"][1]["material"] = AWKWARD
    overrides = {
        "stages.1.increments": 2,
        "stages.1.loads.0.displacement.x": 2,
        "analysis.degree": 1,
    }
    sgpetsc.run(case, first, overrides=overrides)
    assert main(["report", str(first)]) == 0
    return shutil.move(first, moved)


def test_the_report_is_self_contained_and_keeps_text_as_text(reported):
    page = Page(reported / "report.html")
    assert f"<script>{AWKWARD}</script>" in page.text
    assert not {"script", "b", "link"} & {tag for tag, _ in page.tags}
    sources = [
        value
        for _, attributes in page.tags
        for key, value in attributes.items()
        if key in ("src", "href")
    ]
    assert len(sources) >= 2 * 11
    for source in sources:
        head, data = source.split(",")
        assert head == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(data)).tag.endswith("svg")
    for caption in "Load against displacement", "exceedance", "cracks", "variance", "error", "work":
        assert caption in page.text


def test_vtk_reads_the_fields_after_the_folder_has_moved(reported):
    result, reader = sgpetsc.load(reported), vtkXdmfReader()
    reader.SetFileName(str(reported / "fields.xdmf"))
    for increment in 2, 3:
        reader.UpdateTimeStep(increment)
        grid = reader.GetOutputDataObject(0)
        grid = grid.GetBlock(0) if grid.IsA("vtkMultiBlockDataSet") else grid
        assert {grid.GetCell(i).GetNumberOfPoints() for i in range(len(result.cells))} == {3, 4}
        moved = vtk_to_numpy(grid.GetPointData().GetArray("displacement_mean"))
        np.testing.assert_array_equal(moved[:, :2], result.field("displacement", increment).mean)
        shear = vtk_to_numpy(grid.GetCellData().GetArray("stress_xy_std"))
        np.testing.assert_array_equal(shear, result.field("stress", increment).std[:, 2])


def test_the_csv_has_the_histories_and_no_formula(reported):
    with (reported / "histories.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row[f"std of {AWKWARD} (kN)"]) for row in rows] == sgpetsc.load(reported).std(
        AWKWARD
    ).tolist()
    assert all(header[0].isalpha() for header in rows[0])


@pytest.mark.parametrize("method", ["deterministic", "monte-carlo", "galerkin"])
@pytest.mark.parametrize("force", [13_000, 1e6], ids=["some increments", "none"])
def test_a_stopped_run_has_a_report(method, force, tmp_path):
    case = bar(
        {"type": "concrete", "fcm": random("uniform", 38, 0.1)},
        pull(2 * force, 4),
        method=method,
        samples=20,
    )
    sgpetsc.run(case, tmp_path)
    assert main(["report", str(tmp_path)]) == 0
    assert "The run stopped in increment" in Page(tmp_path / "report.html").text
