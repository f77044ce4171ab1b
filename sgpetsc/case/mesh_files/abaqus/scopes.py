"""A part, an instance or the assembly. Each numbers its nodes and names its sets on its own."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.case.mesh_files.abaqus.cards import Card
from sgpetsc.case.mesh_files.abaqus.elements import POINT_MASSES, Shape, shape_of
from sgpetsc.case.mesh_files.abaqus.placing import Frame, rectangular
from sgpetsc.case.mesh_files.raw import Unreadable


class Members(NamedTuple):
    """Some entries of a set. They are looked up at the end, as a set may precede its nodes."""

    kind: str
    """NSET if the labels are of nodes, ELSET if of elements."""
    labels: Ints | range
    instance: str | None = None
    """None for the scope that has the set."""
    face: str = ""
    """In a surface, the elements' side, such as S2."""


class Set(NamedTuple):
    name: str
    members: tuple[Members, ...] = ()


@dataclass
class Scope:
    name: str
    labels: list[Ints] = field(default_factory=list)
    points: list[Floats] = field(default_factory=list)
    elements: list[tuple[Shape, Ints]] = field(default_factory=list)
    """Rows of a label and the labels of the nodes."""
    masses: list[Ints] = field(default_factory=list)
    sets: dict[tuple[str, str], Set] = field(default_factory=dict)
    """By NSET, ELSET or SURFACE, and the name in capitals."""
    sections: list[str] = field(default_factory=list)
    """The element sets that have one."""
    system: Frame = field(default_factory=Frame)
    placement: Frame = field(default_factory=Frame)

    def instance(self, name: str, placement: Frame) -> "Scope":
        copies: dict[str, Any] = {
            key: value.copy() for key, value in vars(self).items() if isinstance(value, list | dict)
        }
        return Scope(name, placement=placement, **copies)

    def extend(self, kind: str, name: str, members: list[Members]) -> None:
        known = self.sets.get((kind, name.upper()), Set(name))
        # Without this, a set that lists itself again and again would double each time.
        distinct = {
            (id(m.labels), m.kind, m.instance, m.face): m for m in (*known.members, *members)
        }
        self.sets[kind, name.upper()] = Set(known.name, tuple(distinct.values()))

    def add_nodes(self, card: Card) -> None:
        card.allow("NSET", "SYSTEM", "INPUT")
        rows = card.reals(4)
        is_label = (rows[:, 0] == np.rint(rows[:, 0])) & (np.abs(rows[:, 0]) < 2**53)
        for row in np.flatnonzero(~is_label)[:1]:
            raise card.bad_line(card.lines()[row], "does not start with a node's number")
        self.labels.append(rows[:, 0].astype(np.int64))
        self.points.append(self.system.place(rectangular(card, rows[:, 1:])))
        if "NSET" in card.options:
            self.extend("NSET", card.need("NSET"), [Members("NSET", self.labels[-1])])

    def add_elements(self, card: Card) -> None:
        card.allow("TYPE", "ELSET", "INPUT")
        if (name := card.need("TYPE").upper()) in POINT_MASSES:
            firsts = [card.whole(line.partition(",")[0].strip(), line) for line in card.lines()]
            labels: Ints = np.array(firsts, np.int64)
            self.masses.append(labels)
        else:
            shape = shape_of(name)
            self.elements.append((shape, rows := card.records(1 + shape.size)))
            labels = rows[:, 0]
        if "ELSET" in card.options:
            self.extend("ELSET", card.need("ELSET"), [Members("ELSET", labels)])


def generated(card: Card, line: str) -> range:
    numbers = [card.whole(word, line) for word in card.words(line)]
    first, last, step = [*numbers, 1][:3] if len(numbers) > 1 else (1, 0, 0)
    if len(numbers) > 3 or last < first or step < 1:
        raise card.bad_line(line, "is no range of first, last and step, as GENERATE needs")
    return range(first, last + 1, step)


def unknown(card: Card, noun: str, name: str) -> Unreadable:
    return Unreadable(f'{card.title} refers to the {noun} "{name}", which is not defined before it')
