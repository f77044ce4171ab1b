"""What a new run removes from its folder, and what it leaves."""

import pytest
from helpers import lognormal_bar

import sgpetsc
from sgpetsc.cli import main

CASE = lognormal_bar(method="deterministic", fields="all")
REPORT = {"report.html", "histories.csv", "fields.xdmf", "fields.h5"}


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("[!.]*") if path.is_file()}


def test_nothing_of_the_old_run_is_left_once_the_new_one_has_solved(tmp_path):
    sgpetsc.run(CASE, tmp_path)
    main(["report", str(tmp_path)])
    assert files(tmp_path) == REPORT | {"result.h5", "summary.json"}
    seen = []
    sgpetsc.run(
        CASE,
        tmp_path,
        overrides={"stages.0.increments": 3},
        overwrite=True,
        checkpoint_seconds=0,
        progress=lambda *_: seen.append(files(tmp_path)),
    )
    assert all(name.startswith("checkpoint/") for name in seen[-1])
    assert files(tmp_path) == {"result.h5", "summary.json"}


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_users_files_stay_whatever_their_names(overwrite, tmp_path):
    own = REPORT | {"case.toml", "checkpoint/notes.txt"}
    (tmp_path / "checkpoint").mkdir()
    for name in own:
        (tmp_path / name).write_text("mine")
    sgpetsc.run(CASE, tmp_path, overwrite=overwrite, checkpoint_seconds=0)
    assert files(tmp_path) == own | {"result.h5", "summary.json"}
