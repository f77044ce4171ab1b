"""The manual's commands and examples, as printed there."""

import os
import re
import sys

import pytest
from helpers import BIN, ROOT, execute, summary_in

from sgpetsc.case import schema
from sgpetsc.settings import Table


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL
    )


def test_the_tutorial(tmp_path):
    (tmp_path / "transfer.toml").write_text(blocks("tutorial.md", "toml")[0])
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = execute(
        "sh", "-ec", "".join(blocks("tutorial.md", "sh")), cwd=tmp_path, env=path, timeout=400
    )
    assert done.returncode == 0, done.stderr
    assert "At the peak of load" in done.stdout
    peaks = [summary_in(tmp_path / run)["outputs"]["load"]["peak"] for run in ("chaos", "sampled")]
    assert peaks[0]["mean"] == pytest.approx(peaks[1]["mean"], rel=0.005)
    printed = execute(sys.executable, "-c", blocks("tutorial.md", "python")[0], cwd=tmp_path).stdout
    beta, std = map(float, printed.split())
    assert 3 < beta < 5
    assert std == pytest.approx(peaks[1]["std"], rel=0.1)
    assert (tmp_path / "failure" / "report.html").exists()


def test_the_python_page(tmp_path):
    done = execute(sys.executable, "-c", "".join(blocks("python.md", "python")), cwd=tmp_path)
    assert done.returncode == 0, done.stderr


def test_the_case_reference_names_every_key():
    reference = (ROOT / "docs" / "case-reference.md").read_text("utf-8")
    tables = [x for x in vars(schema).values() if isinstance(x, type) and issubclass(x, Table)]
    keys = {key for table in tables for key in table.model_fields}
    assert len(keys) > 70
    assert {key for key in keys if not re.search(rf"`{key}[`.\[ ]", reference)} == set()
