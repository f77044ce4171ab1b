"""The decisions of load stepping, which the compiled solver and the Galerkin method share.

Time counts load increments. A step is an increment or, after cuts, a part of one. After each
evaluation of the residual, `judge` says what to do next. Functions act on one `CONTROL` record.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.simd import kernel

START, SOLVE, SEARCH, ACCEPT, REST = range(5)
RUNNING, COLLAPSED, STALLED, UNSOLVED = range(4)
"""Besides running: run away, out of iterations, or left by a linear solver that failed."""

CONTROL = np.dtype(
    [
        ("time", "f8"),  # of the committed state
        ("step", "f8"),
        ("last_step", "f8"),  # the step to extrapolate from, or 0
        ("force", "f8"),  # the largest norm of the internal forces in a committed state
        ("length", "f8"),  # how far along the search direction the trial state lies
        ("slope", "f8"),  # direction · residual at length 0, or 0 to take the step unchecked
        ("low", "f8"),  # the lengths that bracket the line search, and the slopes there
        ("low_slope", "f8"),
        ("high", "f8"),
        ("high_slope", "f8"),
        ("residual", "f8"),  # its norm at length 0
        ("refresh", "i8"),  # whether the solve asked for is to use a new tangent
        ("action", "i8"),
        ("status", "i8"),
        ("solves", "i8"),  # in this step
        ("searches", "i8"),  # along this direction
        ("evaluations", "i8"),  # in all
        ("sample", "i8"),
    ],
    align=True,
)

SMALLEST_STEP = 1 / 16
_SOLVES_BEFORE_CUT = 30
# Where no step is small enough, the member is snapping to another equilibrium, which takes long.
_SOLVES_AT_MOST = 400
_SMOOTH_SOLVES = 8  # a step that took more is no guide to the next
_GOOD_PROGRESS = 0.2  # the tangent is kept while each correction leaves this share of the residual
_SEARCHES_AT_MOST = 6
_FLAT_ENOUGH = 0.5


class Settings(NamedTuple):
    tolerance: float
    """On the residual's norm, relative to that of the internal forces."""
    plain: bool
    """The paper's iteration: one tangent per increment, and no safeguard."""
    displacement_limit: float


def new_controls(count: int) -> Any:
    controls = np.zeros(count, CONTROL).view(np.recarray)
    controls.step = 1.0
    return controls


@kernel
def judge(
    control: Any, settings: Settings, residual: float, force: float, slope: float, reach: float
) -> None:
    """Choose the next action from a trial state.

    It has these norms of the residual and of the internal forces, this slope (direction ·
    residual, the energy's rate of descent), and `reach` is its largest displacement.
    """
    control.evaluations += 1
    limit = (
        _SOLVES_AT_MOST if settings.plain or control.step <= SMALLEST_STEP else _SOLVES_BEFORE_CUT
    )
    if not math.isfinite(residual):
        cut(control, settings, STALLED)
    elif control.solves > 0 and residual <= settings.tolerance * max(force, control.force):
        if reach > settings.displacement_limit:
            cut(control, settings, COLLAPSED)
        else:
            control.force = max(force, control.force)
            control.action = ACCEPT
    elif _search(control, slope):
        control.action = SEARCH
    elif reach > settings.displacement_limit:
        cut(control, settings, COLLAPSED)
    elif control.solves >= limit:
        cut(control, settings, STALLED)
    else:
        slow = residual > _GOOD_PROGRESS * control.residual and not settings.plain
        control.action, control.refresh = SOLVE, control.solves == 0 or slow
        control.residual = residual


@kernel
def _search(control: Any, slope: float) -> bool:
    """Move `length` towards the energy's minimum along the direction, if it is far from it."""
    if control.slope <= 0.0 or control.searches >= _SEARCHES_AT_MOST:
        return False
    if slope < -_FLAT_ENOUGH * control.slope:
        control.high, control.high_slope = control.length, slope
    elif control.high > 0.0 and slope > _FLAT_ENOUGH * control.slope:
        control.low, control.low_slope = control.length, slope
    else:
        return False
    share = control.low_slope / (control.low_slope - control.high_slope)
    control.length = control.low + min(max(share, 0.1), 0.9) * (control.high - control.low)
    control.searches += 1
    return True


@kernel
def launch(control: Any, settings: Settings, slope: float, size: float, reach: float) -> None:
    """Set the length of a new direction with this slope and this largest entry."""
    # The first correction from a committed state also moves the prescribed dofs, so it is whole.
    whole = settings.plain or (control.solves == 0 and control.last_step == 0.0)
    control.length = 1.0 if whole or size <= reach or reach == 0.0 else reach / size
    control.slope = 0.0 if whole else slope
    control.low, control.low_slope, control.high = 0.0, slope, 0.0
    control.solves += 1
    control.searches = 0


@kernel
def cut(control: Any, settings: Settings, reason: int) -> None:
    """Try again with a smaller step, or give up for this reason."""
    if settings.plain or control.step <= SMALLEST_STEP:
        control.status, control.action = reason, REST
    else:
        control.step = max(control.step / 4, SMALLEST_STEP)
        control.action = START


@kernel
def start(control: Any) -> float:
    """Begin a step. Returns the multiple of the last step's displacements to start from."""
    control.solves, control.slope, control.length = 0, 0.0, 0.0
    return control.step / control.last_step if control.last_step > 0.0 else 0.0


@kernel
def accept(control: Any, settings: Settings, stage_ends: Floats) -> None:
    """Move on after a converged step has been committed."""
    control.time += control.step
    smooth = control.solves <= _SMOOTH_SOLVES
    control.last_step = control.step if smooth and not settings.plain else 0.0
    for end in stage_ends:
        if control.time == end:
            control.last_step = 0.0
    if smooth and control.step < 1.0 and control.time % (2 * control.step) == 0.0:
        control.step *= 2
    control.action = START
