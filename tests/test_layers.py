"""Imports follow the layers of docs/architecture.md."""

import ast

import pytest
from helpers import ROOT

BASE = {"arrays", "dissection", "errors", "validation"}
MAY_IMPORT = {
    "simd": BASE,
    "chaos": BASE,
    "mechanics": BASE | {"simd"},
    "linalg": BASE | {"simd", "chaos"},
    "methods": BASE | {"simd", "chaos", "mechanics", "linalg"},
    "case": BASE | {"chaos", "mechanics", "methods"},
    "results": BASE | {"chaos", "mechanics", "methods"},
    "study": BASE | {"simd", "mechanics", "methods", "case", "results"},
    "cli": BASE | {"simd", "methods", "case", "results", "study"},
}
CONFINED = {
    "petsc4py": {"linalg", "study", "cli"},
    "mpi4py": {"linalg", "methods", "study", "cli"},
    "h5py": {"results", "study"},
    "meshio": {"case"},
    "matplotlib": {"results"},
    "numba": {"simd", "cli"},
}


def imports(path):
    names = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names


def modules(layer):
    return sorted((ROOT / "sgpetsc" / layer).rglob("*.py"))


def test_every_layer_has_its_rule():
    assert {path.parent.name for path in (ROOT / "sgpetsc").glob("*/__init__.py")} == set(
        MAY_IMPORT
    )


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down(layer):
    for path in modules(layer):
        parts = [name.split(".") for name in imports(path)]
        ours = {p[1] for p in parts if p[0] == "sgpetsc" and p[1:]}
        assert ours <= MAY_IMPORT[layer] | {layer}, path
        assert all(layer in CONFINED.get(p[0], {layer}) for p in parts), path


@pytest.mark.parametrize("layer", ["case", "results"])
def test_cases_and_results_do_not_reach_petsc_or_mpi_through_other_modules(layer):
    seen, waiting = set(), modules(layer)
    while waiting:
        for name in imports(waiting.pop()) - seen:
            seen.add(name)
            if (path := ROOT / f"{name.replace('.', '/')}.py").exists():
                waiting.append(path)
    assert not {"petsc4py", "mpi4py"} & seen
