"""Abaqus input files through meshio.

meshio misplaces or drops sets that are declared with the elements, extended, or made of other
sets, and keeps only the last block of nodes. So it is given a deck with none of these.
"""

import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from sgpetsc.case.mesh_files.reader import RawMesh
from sgpetsc.case.text import decode, read_bytes

_MOST_INCLUDES = 20


def read_abaqus(path: Path) -> RawMesh:
    from meshio import abaqus

    mesh = abaqus.read(io.StringIO(_plain_deck(path)))
    groups = {name: list(enumerate(parts)) for name, parts in mesh.cell_sets.items()}
    blocks = [(block.type, block.data) for block in mesh.cells]
    return RawMesh(mesh.points, blocks, groups, mesh.point_sets)


def _plain_deck(path: Path) -> str:
    nodes: list[str] = []
    elements: dict[str, list[str]] = defaultdict(list)
    sets: dict[str, dict[str, list[str]]] = {"NSET": defaultdict(list), "ELSET": defaultdict(list)}
    in_assembly, instances = False, 0
    for keyword, options, rows in _blocks(path):
        if keyword in ("ASSEMBLY", "END ASSEMBLY", "INSTANCE", "END INSTANCE"):
            in_assembly = keyword in ("ASSEMBLY", "END INSTANCE")
            instances += keyword == "INSTANCE"
            if instances > 1 or any(float(number) for row in rows for number in row):
                raise ValueError(
                    "it has several instances, or a moved one; merge them into one part"
                )
        elif in_assembly and "INSTANCE" not in options:
            continue  # reference points, which are numbered apart from the part's nodes
        elif keyword == "NODE":
            nodes += [", ".join([*row, "0", "0"][:4]) for row in rows]
        elif keyword == "ELEMENT":
            elements[options.get("TYPE", "").upper()] += [", ".join(row) for row in rows]
        kind = {"NODE": "NSET", "ELEMENT": "ELSET"}.get(keyword, keyword)
        if kind in sets and kind in options:
            known = {name.upper(): name for name in sets[kind]}
            members = sets[kind][known.get(options[kind].upper(), options[kind])]
            for row in rows:
                if "GENERATE" in options:
                    first, last, step = map(int, [*row, "1"][:3])
                    members += map(str, range(first, last + 1, step))
                    continue
                for word in row if keyword == kind else row[:1]:
                    members += [word] if word.isdecimal() else sets[kind][known[word.upper()]]
    lines = ["*NODE", *nodes]
    for kind, listed in elements.items():
        lines += [f"*ELEMENT, TYPE={kind}", *listed]
    for kind, named in sets.items():
        for name, members in named.items():
            lines += [f"*{kind}, {kind}={name}", *members]
    return "\n".join(lines)


def _blocks(path: Path) -> list[tuple[str, dict[str, str], list[list[str]]]]:
    """Each keyword with its options and its rows of data, through included files."""
    blocks: list[tuple[str, dict[str, str], list[list[str]]]] = []
    for line in _lines(path, 0):
        words = [word.strip().strip('"') for word in line.split(",") if word.strip()]
        if line.startswith("*"):
            pairs = (word.partition("=") for word in words[1:])
            options = {key.strip().upper(): value.strip(' "') for key, _, value in pairs}
            blocks.append((words[0][1:].strip().upper(), options, []))
        elif blocks and words:
            blocks[-1][2].append(words)
    return blocks


def _lines(path: Path, depth: int) -> Iterator[str]:
    if depth > _MOST_INCLUDES:
        raise ValueError(f"{path.name} includes itself")
    for line in map(str.strip, decode(read_bytes(path, "mesh.file")).split("\n")):
        if line.upper().startswith("*INCLUDE"):
            name = line.partition("=")[2].strip(' "').replace("\\", "/")
            yield from _lines(path.parent / name, depth + 1)
        elif not line.startswith("**"):
            yield line
