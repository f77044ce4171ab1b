"""What the loop over the increments asks of a method."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from sgpetsc.arrays import Floats, Ints
from sgpetsc.methods.journal import Block, Journal


class Step(NamedTuple):
    """A converged increment. `fields` are this rank's; the rest is the same on all ranks."""

    readings: Floats
    """(quadrature points, outputs and then the kernel's extremes)."""
    fields: list[Block]
    counts: dict[str, int]
    """What the increment cost."""
    residuals: Floats | None = None
    """The history of its first linear solve."""


class Halt(NamedTuple):
    """An increment that did not converge, at this time in increments and with this status."""

    time: float
    status: int


class Method(Protocol):
    """All calls are collective, except `state`, whose blocks the ranks yield in turn."""

    def advance(self, increment: int, fields: str) -> Step | Halt:
        """`fields` is "all", "displacement" or "none"."""

    def state(self, prefix: str) -> Iterable[Block]:
        """What `restore` needs, in a form that does not depend on the number of ranks."""

    def restore(self, prefix: str, journal: Journal) -> None: ...

    def close(self) -> None: ...


class Checker(Protocol):
    """Exact realizations that follow the increments beside an expansion. Calls are as above."""

    @property
    def reach(self) -> Ints:
        """How many increments each has reached."""

    def first_halt(self) -> Halt:
        """Where the one that got least far is."""

    def advance(self, increment: int) -> Floats:
        """Their readings, which are NaN for those that have failed."""

    def state(self, prefix: str) -> Iterable[Block]: ...

    def restore(self, prefix: str, journal: Journal) -> None: ...

    def close(self) -> None: ...
