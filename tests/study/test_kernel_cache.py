"""The kernel cache on disks and processors of all kinds, tried with one tiny kernel."""

import errno
import sys
from pathlib import Path

import pytest
from helpers import execute

from sgpetsc.simd import cache, kernel


def double(x):
    return 2 * x


def is_loaded(value=1.5):
    """As a new process would call it."""
    compiled = kernel(double)
    assert compiled(value) == 2 * value
    return bool(compiled.stats.cache_hits)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    both = [tmp_path / "home", tmp_path / "temporary"]
    monkeypatch.setattr(cache, "_folders", lambda: both)
    return both


def refuse_writes(monkeypatch, folders, number):
    write = Path.write_bytes

    def limited(path, data):
        if path.parent in folders:
            write(path, data[:10])
            raise OSError(number, "refused")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", limited)


def test_a_read_only_cache_is_read_and_new_kernels_go_elsewhere(folders, monkeypatch):
    assert not is_loaded()
    refuse_writes(monkeypatch, folders[:1], errno.EROFS)
    assert [is_loaded(), is_loaded(3), is_loaded(3)] == [True, False, True]
    assert cache.cache_folder() == folders[1]


def test_full_disks_cost_only_the_time_to_compile(folders, monkeypatch):
    refuse_writes(monkeypatch, folders, errno.ENOSPC)
    assert [is_loaded(), is_loaded(), cache.cache_folder()] == [False, False, None]
    assert not any(any(folder.iterdir()) for folder in folders)


def test_a_damaged_file_is_replaced(folders):
    is_loaded()
    (file,) = folders[0].iterdir()
    file.write_bytes(file.read_bytes()[:-100])
    assert [is_loaded(), is_loaded()] == [False, True]


def test_another_processor_has_its_own_folder():
    script = "from sgpetsc.simd import cache; print(cache._build_name())"
    done = execute(sys.executable, "-c", script, env={"NUMBA_CPU_NAME": "generic"})
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip() != cache._build_name()
