"""Telling the files that `sgpetsc report` wrote from a user's own of the same names."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sgpetsc.errors import CaseError
from sgpetsc.results import hdf5


def report_files(folder: Path) -> list[Path]:
    found = []
    for name, is_ours in _TESTS.items():
        with suppress(OSError, CaseError):
            if (folder / name).is_file() and is_ours(folder / name):
                found.append(folder / name)
    return found


def _is_page(path: Path) -> bool:
    return _start(path).startswith(b"<!doctype html>") and (
        b"<h2>Record</h2><p>sgpetsc " in path.read_bytes()
    )


def _is_field_arrays(path: Path) -> bool:
    with hdf5.open_file(path) as file:
        return "cells" in file and "points" in file


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)


_TESTS: dict[str, Callable[[Path], bool]] = {
    "report.html": _is_page,
    "histories.csv": lambda path: _start(path).startswith(
        "increment,collapse probability".encode("utf-8-sig")
    ),
    "fields.xdmf": lambda path: b'<Grid Name="sgpetsc"' in _start(path),
    "fields.h5": _is_field_arrays,
}
