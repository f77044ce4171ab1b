"""The numbers of one section, read in turn from text or from bytes."""

import warnings
from abc import ABC, abstractmethod

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.case.mesh_files.raw import Unreadable


class Stream(ABC):
    """A field's type is "int", "size" or "real", as in Gmsh's description of its formats."""

    def __init__(self, section: str) -> None:
        self.section, self.at = section, 0

    @abstractmethod
    def records(self, count: int, *fields: tuple[str, int]) -> list[np.ndarray]:
        """For each (type, width) of a record, an array (count, width)."""

    @abstractmethod
    def peek(self, most: int, *fields: tuple[str, int]) -> list[np.ndarray]:
        """At least one record, without moving on and without judging what they hold."""

    @abstractmethod
    def heading(self) -> int:
        """The count that opens a section of format 2, which is text in a binary file too."""

    @abstractmethod
    def remaining_ints(self) -> Ints:
        """All that follows, without moving on. It may run past the section's end."""

    @abstractmethod
    def skip_ints(self, count: int) -> None: ...

    def ints(self, count: int) -> list[int]:
        return self.records(1, ("int", count))[0][0].tolist()

    def sizes(self, count: int) -> list[int]:
        return self.records(1, ("size", count))[0][0].tolist()

    def reals(self, count: int) -> Floats:
        return self.records(1, ("real", count))[0][0]

    def listed_ints(self) -> list[int]:
        return self.ints(*self.sizes(1))

    def damaged(self, cause: str = "holds less than its counts say") -> Unreadable:
        return Unreadable(f"its ${self.section} section {cause}")


class TextStream(Stream):
    def __init__(self, section: str, text: bytes) -> None:
        super().__init__(section)
        try:
            # Before version 2.3, NumPy only warns when it stops at a word that is no number.
            with warnings.catch_warnings(action="error"):
                self.values = np.fromstring(text, sep=" ") if text.strip() else np.zeros(0)
        except (ValueError, DeprecationWarning):
            word = next((w for w in text.split() if not _is_number(w)), b"?")
            raise self.damaged(f'has "{word[:40].decode("latin-1")}" for a number') from None

    def records(self, count: int, *fields: tuple[str, int]) -> list[np.ndarray]:
        widths = [width for _, width in fields]
        end = self.at + count * sum(widths)
        if min(count, *widths) < 0 or end > len(self.values):
            raise self.damaged()
        table, self.at = self.values[self.at : end].reshape(count, sum(widths)), end
        columns, first = [], 0
        for kind, width in fields:
            part, first = table[:, first : first + width], first + width
            columns.append(part if kind == "real" else self._whole(part))
        return columns

    def peek(self, most: int, *fields: tuple[str, int]) -> list[np.ndarray]:
        at, room = self.at, (len(self.values) - self.at) // sum(width for _, width in fields)
        found = self.records(max(1, min(most, room)), *(("real", width) for _, width in fields))
        self.at = at
        return found

    def heading(self) -> int:
        return self.ints(1)[0]

    def remaining_ints(self) -> Ints:
        return self._whole(self.values[self.at :])

    def skip_ints(self, count: int) -> None:
        self.at += count

    def _whole(self, values: Floats) -> Ints:
        if (wrong := values[(values != np.rint(values)) | (np.abs(values) > 2**53)]).size:
            raise self.damaged(f"has {wrong[0]:g} where a whole number belongs")
        return values.astype(np.int64)


class BinaryStream(Stream):
    def __init__(self, section: str, data: bytes, at: int, order: str, size: int) -> None:
        super().__init__(section)
        self.data, self.at = data, at
        codes = {"int": "i4", "size": f"i{size}", "real": "f8"}
        self.types = {kind: np.dtype(order + code) for kind, code in codes.items()}

    def records(self, count: int, *fields: tuple[str, int]) -> list[np.ndarray]:
        spans = [self.types[kind].itemsize * width for kind, width in fields]
        length = count * sum(spans)
        if min(count, *spans) < 0 or self.at + length > len(self.data):
            raise self.damaged()
        table = np.frombuffer(self.data, np.uint8, length, self.at).reshape(count, sum(spans))
        self.at += length
        columns, first = [], 0
        for (kind, _), span in zip(fields, spans, strict=True):
            part, first = table[:, first : first + span].copy().view(self.types[kind]), first + span
            columns.append(part.astype(float if kind == "real" else np.int64))
        return columns

    def peek(self, most: int, *fields: tuple[str, int]) -> list[np.ndarray]:
        at, span = self.at, sum(self.types[kind].itemsize * width for kind, width in fields)
        found = self.records(max(1, min(most, (len(self.data) - at) // span)), *fields)
        self.at = at
        return found

    def heading(self) -> int:
        line = self.data[self.at : self.at + 24].partition(b"\n")[0]
        if not line.strip().isdigit():
            raise self.damaged("does not start with a count")
        self.at += len(line) + 1
        return int(line)

    def remaining_ints(self) -> Ints:
        count = max(len(self.data) - self.at, 0) // 4
        return np.frombuffer(self.data, self.types["int"], count, min(self.at, len(self.data)))

    def skip_ints(self, count: int) -> None:
        self.at += 4 * count


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
