"""sgpetsc init"""

import argparse
import tomllib
from pathlib import Path

from sgpetsc.case.reader import EXAMPLES, example_names
from sgpetsc.cli.console import FINISHED, writing
from sgpetsc.errors import CaseError
from sgpetsc.settings import find_name


def main(options: argparse.Namespace) -> int:
    source = (
        EXAMPLES / f"{find_name(options.example, example_names(), '--example', 'example')}.toml"
    )
    copies = {Path(options.file): source}
    if mesh := tomllib.loads(source.read_text("utf-8"))["mesh"].get("file"):
        companions = [EXAMPLES / mesh, (EXAMPLES / mesh).with_suffix(".geo")]
        copies |= {Path(options.file).with_name(path.name): path for path in companions}
    for target in copies:
        if target.exists():
            raise CaseError(f"{target} already exists; choose another name or folder")
    for target, path in copies.items():
        with writing(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(path.read_bytes())
        print(f"Wrote {target}")
    print(f"Edit it, then: sgpetsc check {options.file}")
    return FINISHED
