"""HDF5 files that appear whole or not at all, and hold nothing but arrays and JSON."""

import io
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from sgpetsc.errors import CaseError

FORMAT = 2
STRIP = 8192
"""The columns in a chunk of a wide table. Chunks that are never written read as zeros."""


class _PatientFile(io.FileIO):
    """Holds back the first write error, since HDF5 cannot close a file after seeing one."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        while len(rest) and self.error is None:
            try:
                rest = rest[super().write(rest) :]
            except OSError as error:
                self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0


@contextmanager
def replacing(path: Path) -> Iterator[io.FileIO]:
    """A new file that takes the place of `path` once it is safely on disk. Raises `OSError`."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with _PatientFile(draft, "w+") as file:
            try:
                yield file
            finally:
                if file.error:
                    raise file.error
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def create(path: Path) -> Iterator[h5py.File]:
    with replacing(path) as raw, h5py.File(raw, "w") as file:
        file.attrs["format"] = FORMAT
        yield file


def open_file(source: Path | io.BytesIO) -> h5py.File:
    try:
        file = h5py.File(source, "r", **({"locking": False} if isinstance(source, Path) else {}))
    except OSError as error:
        raise CaseError(f"{source} is damaged or unreadable: {error}") from None
    if (found := file.attrs.get("format")) not in range(1, FORMAT + 1):
        file.close()
        cause = (
            f"has format {found}, which needs a later sgpetsc" if found else "is not from sgpetsc"
        )
        raise CaseError(f"{source} {cause}")
    return file


def write_tree(group: h5py.Group, tree: Mapping[str, Any]) -> None:
    """Arrays become datasets, and dicts and lists of them groups; the rest becomes JSON text."""
    for key, value in tree.items():
        if isinstance(value, np.ndarray):
            group[key] = value
        elif not _has_arrays(value):
            group[key] = json.dumps(value, default=lambda number: number.item())
        elif isinstance(value, Mapping):
            write_tree(group.create_group(key), value)
        elif len({getattr(item, "shape", i) for i, item in enumerate(value)}) == 1 < len(value):
            group.create_dataset(key, data=value).attrs["list"] = True
        else:
            group.create_group(key).attrs["list"] = True
            write_tree(group[key], {str(i): item for i, item in enumerate(value)})


def read_tree(node: h5py.Group | h5py.Dataset) -> Any:
    if isinstance(node, h5py.Dataset):
        if node.dtype.kind == "O":
            return json.loads(node[()])
        return list(node[()]) if "list" in node.attrs else node[()]
    if "list" in node.attrs:
        return [read_tree(node[str(i)]) for i in range(len(node))]
    return {key: read_tree(child) for key, child in node.items()}


def write_block(group: h5py.Group, name: str, shape: tuple, start: tuple, data: np.ndarray) -> None:
    """Write part of an array, which is created by its first part."""
    if data.shape == tuple(shape):
        group[name] = data
        return
    chunks = (1, STRIP) if len(shape) == 2 and shape[1] > STRIP else None
    dataset = group.require_dataset(name, tuple(shape), data.dtype, chunks=chunks)
    if data.size:
        dataset[tuple(slice(a, a + n) for a, n in zip(start, data.shape, strict=True))] = data


def _has_arrays(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_has_arrays, value.values()))
    return (
        any(map(_has_arrays, value))
        if isinstance(value, list | tuple)
        else isinstance(value, np.ndarray)
    )
