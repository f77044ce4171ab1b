"""A deck as cards: each keyword with its parameters and its data, through included files."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.case.mesh_files.raw import Unreadable
from sgpetsc.case.text import decode, read_bytes

LISTS = ("NODE", "ELEMENT", "NSET", "ELSET")
_MOST_INCLUDES = 20
_COMMENT = re.compile(r"\n[^\S\n]*\*\*.*")
# A comma at the end continues the line, but people also leave one before plain data.
_KEYWORD = re.compile(
    r"\n[^\S\n]*\*((?:.*,[^\S\n]*\n(?=[^\n,*]*=|[^\S\n]*(?:generate|internal|unsorted)\b))*.*)",
    re.IGNORECASE,
)
_WORD = re.compile(r'(?:"[^"\n]*"|[^,\n])+')


@dataclass
class Card:
    title: str
    """The keyword as written, with its star."""
    options: dict[str, str]
    data: str = ""

    @property
    def keyword(self) -> str:
        return _squeezed(self.title[1:])

    def allow(self, *known: str) -> None:
        """Refuse any other parameter, and spell out those that are shortened."""
        for given in list(self.options):
            meant = [given] if given in known else [k for k in known if k.startswith(given)]
            if len(meant) != 1:
                raise Unreadable(f"{self.title} has the parameter {given}, which is not supported")
            self.options[meant[0]] = self.options.pop(given)

    def need(self, option: str) -> str:
        if not self.options.get(option):
            raise Unreadable(f"{self.title} lacks {option}=")
        return self.options[option]

    def lines(self) -> list[str]:
        return list(filter(None, (line.rstrip(", \t") for line in self.data.split("\n"))))

    def words(self, line: str | None = None) -> list[str]:
        found = _WORD.findall(self.data if line is None else line)
        return list(filter(None, (word.replace('"', "").strip() for word in found)))

    def reals(self, width: int) -> Floats:
        """The first numbers of each line, as (lines, width). What is left blank is zero."""
        lines = self.lines()
        table = np.zeros((len(lines), width))
        if (regular := _regular(lines, float)) is not None:
            table[:, : regular.shape[1]] = regular[:, :width]
        else:
            for row, line in zip(table, lines, strict=True):
                numbers = [self._real(word, line) for word in line.split(",")[:width]]
                row[: len(numbers)] = numbers
        for row in np.flatnonzero(~np.isfinite(table).all(axis=1))[:1]:
            raise self.bad_line(lines[row], "has a number that is NaN or infinite")
        return table

    def records(self, width: int) -> Ints:
        """Whole numbers as (records, width). A record may go on over several lines."""
        lines = self.lines()
        if (regular := _regular(lines, np.int64)) is not None and regular.shape[1] == width:
            return regular
        numbers: list[int] = []
        for line in lines:
            words = self.words(line)
            if len(numbers) % width + len(words) > width:
                raise self.bad_line(line, f"does not fit elements of {width - 1} nodes")
            numbers += [self.whole(word, line) for word in words]
        if len(numbers) % width:
            raise self.bad_line(lines[-1], f"does not fit elements of {width - 1} nodes")
        return np.array(numbers, np.int64).reshape(-1, width)

    def whole(self, word: str, line: str) -> int:
        if not is_label(word):
            raise self.bad_line(line, f'has "{word[:40]}" where a whole number belongs')
        return int(word)

    def bad_line(self, line: str, cause: str) -> Unreadable:
        return Unreadable(f"under {self.title}, the line {line.strip()[:80]!r} {cause}")

    def _real(self, word: str, line: str) -> float:
        try:
            return float(word.upper().replace("D", "E").strip() or 0)
        except ValueError:
            raise self.bad_line(line, f'has "{word.strip()[:40]}" for a number') from None


def is_label(word: str) -> bool:
    return word.removeprefix("+").isdecimal() and len(word) <= 18


def read_cards(path: Path) -> list[Card]:
    """The first card has no keyword, and holds whatever stands before one."""
    cards = [Card("*", {})]
    for piece in _pieces(path, path.parent, 0):
        if isinstance(piece, Card):
            cards.append(piece)
        else:
            cards[-1].data += piece
    return cards


def _pieces(path: Path, job: Path, depth: int) -> Iterator[Card | str]:
    if depth > _MOST_INCLUDES:
        raise Unreadable(f"{path.name} includes itself")
    # Files that were joined end to end keep their byte-order marks.
    text = "\n" + decode(read_bytes(path, "mesh.file")).replace("\ufeff", "")
    before, *rest = _KEYWORD.split(_COMMENT.sub("", text))
    yield before
    for line, data in zip(rest[::2], rest[1::2], strict=True):
        title, *words = _WORD.findall(f"*{line}")
        pairs = [word.partition("=") for word in words if word.strip()]
        options = {_squeezed(key): value.replace('"', "").strip() for key, _, value in pairs}
        card = Card(title.strip(), options)
        if len(options) < len(pairs) and card.keyword in LISTS:
            raise Unreadable(f"the line {'*' + line[:80]!r} repeats a parameter")
        if card.keyword == "INCLUDE":
            card.allow("INPUT")
            yield from _pieces(_find(card.need("INPUT"), path.parent, job), job, depth + 1)
        else:
            yield card
            if card.keyword in LISTS and "INPUT" in options:
                yield from _pieces(_find(card.need("INPUT"), path.parent, job), job, depth + 1)
        yield data


def _find(name: str, *folders: Path) -> Path:
    """Beside the including file or the main one. Windows ignores the letter case of names."""
    if "\0" in name or len(name) > 250:
        raise Unreadable(f"it includes {name[:80]!r}, which is no file's name")
    paths = [folder / name.replace("\\", "/") for folder in folders]
    found = [path for path in paths if path.is_file()] or [
        other
        for path in paths
        for other in sorted(path.parent.glob("*"))
        if other.name.casefold() == path.name.casefold()
    ]
    return (found or paths)[0]


def _squeezed(word: str) -> str:
    """Abaqus ignores blanks and letter case in keywords and parameters."""
    return "".join(word.split()).upper()


def _regular(lines: list[str], kind: type) -> np.ndarray | None:
    """The quick way, for lines that are all alike."""
    try:
        with warnings.catch_warnings(action="error"):
            return np.loadtxt(lines, kind, delimiter=",", comments=None, ndmin=2)
    except (ValueError, OverflowError, Warning):
        return None
