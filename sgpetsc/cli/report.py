"""sgpetsc report"""

import argparse
from pathlib import Path

from sgpetsc.cli.console import FINISHED, is_first_rank, writing
from sgpetsc.report.export import write_csv, write_xdmf
from sgpetsc.report.page import render
from sgpetsc.results import hdf5
from sgpetsc.results.result import load


def main(options: argparse.Namespace) -> int:
    result, given = load(options.folder), Path(options.folder)
    if not is_first_rank():
        return FINISHED
    folder = Path(options.out or (given if given.is_dir() else given.parent))
    page = render(result).encode()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with hdf5.replacing(folder / "report.html") as file:
            file.write(page)
        print(f"Report: {folder / 'report.html'}")
        write_csv(result, folder / "histories.csv")
        print(f"Histories: {folder / 'histories.csv'}")
        if write_xdmf(result, folder / "fields.xdmf"):
            print(f"Fields for ParaView: {folder / 'fields.xdmf'}, with fields.h5")
    return FINISHED
