"""How kernels are compiled and where their machine code is kept."""

import functools
import hashlib
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Kernels never allocate, so they can do without reference counting on their arrays.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_COMPILED = "simd", "direct", "mechanics", "equilibrium", "linalg"


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel; it cannot be called from Python."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A compiled function that Python and other kernels can call, cached on disk."""
    folder = cache_folder()
    default = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or default)
    try:
        return numba.njit(function, cache=folder is not None, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = default


@functools.cache
def cache_folder() -> Path | None:
    """A private, writable folder named after the sources that kernels may inline.

    Numba notices a change only in the file that defines a kernel, hence the digest. It replaces
    cache files atomically and each kernel has one signature, so ranks can share the folder.
    """
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for path in sorted(path for layer in _COMPILED for path in (package / layer).rglob("*.py")):
        digest.update(path.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    preferred = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache) / "sgpetsc"
    for root in preferred, Path(tempfile.gettempdir()) / f"sgpetsc-{os.getuid()}":
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid == os.getuid() and os.access(root, os.W_OK):
                return root / digest.hexdigest()[:16]
        except OSError:
            continue
    return None


class _CompileClock(event.Listener):
    """Counts the seconds this process has spent compiling kernels or loading them."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._starts: list[float] = []

    def on_start(self, _: Any) -> None:
        self._starts.append(time.perf_counter())

    def on_end(self, _: Any) -> None:
        start = self._starts.pop()
        if not self._starts:
            self.seconds += time.perf_counter() - start


_compile_clock = _CompileClock()
event.register("numba:compiler_lock", _compile_clock)


def work_clock() -> float:
    """In seconds. It stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _compile_clock.seconds
