"""Where a case names a group of the mesh file, and what for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from sgpetsc.case import schema
from sgpetsc.case.mesh_files.raw import Role


class Use(NamedTuple):
    key: str
    name: str
    role: Role


def group_uses(case: schema.Case) -> list[Use]:
    removed = [
        Use(f"mesh.remove[{i}]", where, "cells")
        for i, where in enumerate(case.mesh.remove)
        if isinstance(where, str)
    ]
    return [*removed, *_uses(case, "")]


def _uses(value: Any, key: str) -> Iterator[Use]:
    if isinstance(value, list):
        for i, entry in enumerate(value):
            yield from _uses(entry, f"{key}[{i}]")
    elif isinstance(value, dict | BaseModel):
        if isinstance(where := getattr(value, "where", None), str):
            yield Use(f"{key}.where", where, _role(value))
        for name, entry in dict(value).items():
            yield from _uses(entry, f"{key}.{name}".lstrip("."))


def _role(table: Any) -> Role:
    if isinstance(table, schema.Bar):
        return "lines"
    if isinstance(table, schema.Load) and table.force is not None:
        return "force"
    on_nodes = (
        isinstance(table, schema.Support)
        or (isinstance(table, schema.Load) and table.displacement is not None)
        or getattr(table, "quantity", None) in ("displacement", "reaction")
    )
    return "nodes" if on_nodes else "cells"
