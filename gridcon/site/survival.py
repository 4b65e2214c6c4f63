"""How long a load survives without the grid, from every step of a period. Plain arrays only.

numba's cache does not notice a change to `deliver`, which has another file. Touch this one then.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from gridcon.compiled import inlined, kernel
from gridcon.control import Battery
from gridcon.control.kernels import deliver
from gridcon.errors import InputError
from gridcon.progress import waiting_for

__all__ = ["share_surviving", "survival_hours"]

HORIZON_HOURS = 336.0
MOST_HOURS = 8784.0
MOST_BATTERY_STEPS = 10**10
"""The most work that is taken on, in steps of one battery. That takes some minutes."""

_ROUNDING = 1e-9
_STARTS_AT_ONCE = 512
_ENDLESS_KWH = 1e300


class _Store(NamedTuple):
    """In each step, self-discharge turns a usable content x into kept · x − leak."""

    battery: Battery
    stored_kwh: np.ndarray
    kept: float
    leak: float


def survival_hours(
    critical_kw: npt.ArrayLike,
    supply_kw: npt.ArrayLike,
    step_hours: float,
    batteries: Sequence[Battery] = (),
    stored_kwh: Sequence[npt.ArrayLike] = (),
    *,
    horizon_hours: float = HORIZON_HOURS,
    self_discharge_per_hour: npt.ArrayLike = 0.0,
    floor_kwh: npt.ArrayLike = 0.0,
) -> np.ndarray:
    """How long the critical load is served in an outage that begins at the start of each step.

    In each step a battery first loses (1 − (1 − self-discharge)^Δt) · (content + floor), and then
    follows `gridcon.control.kernels.deliver`. A surplus charges the batteries in their order. A
    deficit is drawn from those that would last longest at full power, which keeps the most power
    for later. Whole steps are counted up to the first that is not served in full, as REopt does.
    After its last step the period begins again.

    Args:
        critical_kw: The load in each step, in kW.
        supply_kw: What the plants can give, in kW: one value, or one for each step.
        step_hours: The length of a step, in h.
        batteries: Their usable capacity, power and efficiencies.
        stored_kwh: For each battery, its usable content at the start of each step, in kWh.
        horizon_hours: How long an outage is followed, in h.
        self_discharge_per_hour: The share of the content that is lost; one, or one per battery.
        floor_kwh: The content below the usable part, in kWh, which discharges itself too.

    Returns:
        The hours for each start. They are infinite where the load outlasts the horizon.
    """
    if not (0 < step_hours < math.inf and 0 < horizon_hours <= MOST_HOURS):
        raise InputError(
            f"step_hours must be above 0, and horizon_hours above 0 and at most {MOST_HOURS:,.0f}, "
            f"but they are {step_hours} and {horizon_hours}."
        )
    if np.ndim(critical_kw) != 1 or not (steps := np.size(critical_kw)):
        raise InputError("critical_kw must be a series, with one value for each step.")
    if len(stored_kwh) != len(batteries):
        raise InputError(
            f"stored_kwh needs one series for each of the {len(batteries)} batteries, but has "
            f"{len(stored_kwh)} items. For one battery, write [series]."
        )
    batteries = [battery.checked() for battery in batteries]
    load_kw = _values("critical_kw", critical_kw, steps) + sum(b.standby_kw for b in batteries)
    surplus_kw = _values("supply_kw", supply_kw, steps) - load_kw
    stored = [_content(*pair, steps) for pair in zip(batteries, stored_kwh, strict=True)]
    lost = _values("self_discharge_per_hour", self_discharge_per_hour, len(batteries))
    floor = _values("floor_kwh", floor_kwh, len(batteries))
    if ((lost < 0) | (lost >= 1) | (floor < 0)).any():
        raise InputError("self_discharge_per_hour must be in [0, 1), and floor_kwh at least 0.")
    if surplus_kw.min() >= 0:
        return np.full(steps, np.inf)

    horizon, kept = whole_steps(horizon_hours, step_hours), (1 - lost) ** step_hours
    parts = zip(batteries, stored, kept, (1 - kept) * floor, strict=True)
    stores = [_Store(*part) for part in parts if part[0].kwh and part[0].discharge_kw]
    empty = _Store(Battery(0.0, 0.0, 0.0), np.zeros(steps), 1.0, 0.0)
    survived = _steps_survived(surplus_kw, float(step_hours), horizon, stores or [empty])
    return np.where(survived < horizon, survived * step_hours, np.inf)


def share_surviving(survived_hours: npt.ArrayLike, hours: npt.ArrayLike) -> np.ndarray:
    """The survival curve: for each of `hours`, the share of starts that last at least so long.

    Args:
        survived_hours: The result of `survival_hours`, or a part of it.
        hours: The lengths of an outage, in h, up to that function's horizon.

    Returns:
        A share from 0 to 1 for each of `hours`.
    """
    ordered = np.sort(survived_hours)
    shorter = np.searchsorted(ordered, np.asarray(hours, float) * (1 - _ROUNDING))
    return 1 - shorter / len(ordered)


def whole_steps(hours: float, step_hours: float) -> int:
    """The fewest steps that cover a time."""
    return math.ceil(hours / step_hours * (1 - _ROUNDING))


def _values(name: str, values: npt.ArrayLike, count: int) -> np.ndarray:
    array = np.asarray(values, float)
    if array.shape not in ((), (count,)):
        raise InputError(
            f"{name} must be one number or {count:,}, but has the shape {array.shape}."
        )
    if not np.isfinite(array).all():
        raise InputError(f"{name} has values that are missing or infinite. Fill them in.")
    return np.full(count, array)


def _content(battery: Battery, stored_kwh: npt.ArrayLike, steps: int) -> np.ndarray:
    kwh, margin = _values("stored_kwh", stored_kwh, steps), 1e-5 * battery.kwh
    if kwh.min() < -margin or kwh.max() > battery.kwh + margin:
        raise InputError(
            f"stored_kwh runs from {kwh.min():g} to {kwh.max():g}, but its battery holds 0 to "
            f"{battery.kwh:g} kWh. Give the usable content, above any floor."
        )
    return kwh.clip(0, battery.kwh)


def _steps_survived(
    surplus_kw: np.ndarray, hours: float, horizon: int, stores: Sequence[_Store]
) -> np.ndarray:
    """For each start. Where that is the horizon or more, it was not followed to its end."""
    batteries, *columns = zip(*stores, strict=True)
    stored, kept, leak = map(np.array, columns)
    steps, battery = len(surplus_kw), batteries[0]
    survived = np.empty(steps, np.int64)
    if len(batteries) == 1 and battery.taper_from == 1:
        terms = surplus_kw, hours, battery, kept[0], leak[0], math.isqrt(horizon)
        blocks = _summarise_blocks(*terms, battery._replace(kwh=_ENDLESS_KWH))
        _run(partial(_follow_one, *terms, blocks, horizon, stored[0], survived), np.arange(steps))
        return survived

    follow = partial(_follow_several, surplus_kw, hours, batteries, kept, leak, horizon)
    # Outages that leave a surplus with all batteries full go on alike. Each such end is followed
    # once, so a start costs only the steps up to there.
    is_end = (surplus_kw < 0) & (np.roll(surplus_kw, 1) >= 0)
    sample = np.linspace(0, steps - 1, 100).astype(np.int64)
    follow(np.where(is_end, 0, -1), stored, survived, sample)
    if (work := survived[sample].mean() * steps * len(batteries)) > MOST_BATTERY_STEPS:
        raise InputError(
            f"Following every outage would take {work:.1e} steps of a battery, and the limit is "
            f"{MOST_BATTERY_STEPS:.0e}. Lower horizon_hours, or take longer steps."
        )
    full, from_full = np.array([np.full(steps, each.kwh) for each in batteries]), np.full(steps, -1)
    _run(partial(follow, from_full, full, from_full), np.flatnonzero(is_end)[::-1].copy())
    _run(partial(follow, from_full, stored, survived), np.arange(steps))
    return survived


def _run(follow: Callable[[np.ndarray], None], starts: np.ndarray) -> None:
    """A few starts at a time, so that the wait shows, and Ctrl-C can end it."""
    with waiting_for("Following outages") as task:
        for first in range(0, len(starts), _STARTS_AT_ONCE):
            task.status = f"start {first:,} of {len(starts):,}"
            follow(starts[first : first + _STARTS_AT_ONCE])


@kernel
def _step(battery: Battery, content: float, asked_kw: float, hours: float) -> tuple[float, float]:
    """As `deliver`, for a content that self-discharge may have taken below the floor."""
    if asked_kw <= 0 and content <= 0:
        return 0.0, content
    return deliver(battery, content, asked_kw, hours)


@kernel
def _is_short(given_kw: float, deficit_kw: float) -> bool:
    return deficit_kw - given_kw > _ROUNDING * (1 + abs(deficit_kw))


@kernel
def _summarise_blocks(
    surplus_kw: np.ndarray,
    hours: float,
    battery: Battery,
    kept: float,
    leak: float,
    size: int,
    endless: Battery,
) -> np.ndarray:
    """For each block of `size` steps: `least`, `gain` and `top`.

    A battery that enters it with x ≥ least gets through, and has min(top, kept^size · x + gain).
    """
    blocks = np.empty((len(surplus_kw) // size, 3))
    for block in range(len(blocks)):
        least, gain, top, left = 0.0, 0.0, battery.kwh, 1.0
        for asked_kw in surplus_kw[block * size : (block + 1) * size]:
            before = kept * top - leak
            power_kw, top = _step(battery, before, asked_kw, hours)
            if top < 0 or _is_short(-power_kw, -asked_kw):
                least = np.inf
                break
            change = deliver(endless, 0.0, asked_kw, hours)[1] if asked_kw > 0 else top - before
            gain, left = kept * gain - leak + change, kept * left
            least = max(least, -gain / left)
        blocks[block, 0], blocks[block, 1], blocks[block, 2] = least, gain, top
    return blocks


@kernel
def _follow_one(
    surplus_kw: np.ndarray,
    hours: float,
    battery: Battery,
    kept: float,
    leak: float,
    size: int,
    blocks: np.ndarray,
    horizon: int,
    stored: np.ndarray,
    survived: np.ndarray,
    starts: np.ndarray,
) -> None:
    """Write to `survived` how many steps each of `starts` survives.

    It steps through the block in which an outage begins and that in which it fails, and skips
    those between. So a start costs about the square root of the horizon.
    """
    steps, left = len(surplus_kw), kept**size
    for start in starts:
        content, at, block, done, is_served = stored[start], start, start // size, 0, True
        while is_served and done < horizon:
            end = min((block + 1) * size, steps)
            if end - at == size and content >= blocks[block, 0]:
                content = min(blocks[block, 2], left * content + blocks[block, 1])
                done += size
            else:
                for step in range(at, end):
                    asked_kw = surplus_kw[step]
                    power_kw, content = _step(battery, kept * content - leak, asked_kw, hours)
                    if _is_short(-power_kw, -asked_kw):
                        is_served = False
                        break
                    done += 1
            at, block = (end, block + 1) if end < steps else (0, 0)
        survived[start] = done


@kernel
def _follow_several(
    surplus_kw: np.ndarray,
    hours: float,
    batteries: tuple[Battery, ...],
    kept: np.ndarray,
    leak: np.ndarray,
    horizon: int,
    from_full: np.ndarray,
    stored: np.ndarray,
    survived: np.ndarray,
    starts: np.ndarray,
) -> None:
    """As `_follow_one`. `from_full` is the answer for full batteries, or −1 where not known."""
    count = len(batteries)
    content, to_go = np.empty(count), np.empty(count)
    full_kwh = np.array([battery.kwh for battery in batteries])
    most_kw = np.array([battery.discharge_kw for battery in batteries])
    steps_per_kwh = np.array([b.discharge_efficiency / b.discharge_kw / hours for b in batteries])
    for start in starts:
        content[:], at, done = stored[:, start], start, 0
        while done < horizon:
            if from_full[at] >= 0 and _are_full(content, full_kwh):
                done += from_full[at]
                break
            asked_kw, taken_kw = surplus_kw[at], 0.0
            for each in range(count):
                content[each] = kept[each] * content[each] - leak[each]
                to_go[each] = content[each] * steps_per_kwh[each]
            level = _level(to_go, most_kw, -asked_kw) if asked_kw < 0 else 0.0
            for each in range(count):
                own_kw = max(asked_kw - taken_kw, 0.0)
                if asked_kw < 0:
                    own_kw = -most_kw[each] * min(max(to_go[each] - level, 0.0), 1.0)
                power_kw, content[each] = _step(batteries[each], content[each], own_kw, hours)
                taken_kw += power_kw
            if _is_short(-taken_kw, -asked_kw):
                break
            at, done = at + 1 if at + 1 < len(surplus_kw) else 0, done + 1
        survived[start] = done


@inlined
def _are_full(content: np.ndarray, full_kwh: np.ndarray) -> bool:
    full = 0
    for each in range(len(content)):
        full += content[each] >= full_kwh[each]
    return full == len(content)


@inlined
def _level(to_go: np.ndarray, most_kw: np.ndarray, deficit_kw: float) -> float:
    """The level z ≥ 0 at which Σ most_kw · clip(to_go − z, 0, 1) is the deficit; 0 if none is.

    `to_go` is how many steps each battery would last at full power. The sum is linear between its
    corners, so the two corners around the deficit give z.
    """
    low, low_kw, high, high_kw = -1.0, 0.0, np.inf, 0.0
    for corner in range(2 * len(to_go)):
        level, kw = max(to_go[corner // 2] - corner % 2, 0.0), 0.0
        for each in range(len(to_go)):
            kw += most_kw[each] * min(max(to_go[each] - level, 0.0), 1.0)
        if kw >= deficit_kw and level > low:
            low, low_kw = level, kw
        elif kw < deficit_kw and level < high:
            high, high_kw = level, kw
    if low < 0:
        return 0.0
    return low + (high - low) * (low_kw - deficit_kw) / (low_kw - high_kw)
