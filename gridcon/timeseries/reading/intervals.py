"""From stamps to the interval that each row stands for."""

from dataclasses import dataclass, replace

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    Clock,
    show_length,
    usual_step,
)
from gridcon.timeseries.reading.localising import choose_zone, localise
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.stamping import Stamps

_METERING_STEPS = np.array([1, 5, 10, 15, 30, 60]) * MINUTE


@dataclass(frozen=True)
class Rows:
    """Rows in order of time, in UTC milliseconds. Readings at an instant end where they start."""

    start: np.ndarray
    end: np.ndarray
    values: np.ndarray
    lines: np.ndarray

    def take(self, rows: np.ndarray) -> "Rows":
        return Rows(self.start[rows], self.end[rows], self.values[rows], self.lines[rows])


class Placer:
    """Places the rows of one file in time."""

    def __init__(
        self,
        stamps: Stamps,
        values: np.ndarray,
        lines: np.ndarray,
        options: ReadOptions,
        notes: list[str],
    ) -> None:
        self.options, self.notes = options, notes
        moves = np.diff(stamps.wall)
        order = slice(None)
        if (moves < 0).sum() > (moves > 0).sum():
            order = slice(None, None, -1)
            notes.append("The newest row comes first; the order was reversed.")
        stamps, self.values, self.lines = stamps.take(order), values[order], lines[order]
        self.stamps = replace(stamps, wall=stamps.wall.astype(np.int64))
        self.clock = Clock(choose_zone(stamps, options, notes), self.stamps.wall)

    def values_in_time(self) -> np.ndarray:
        return self.values[np.argsort(self.clock.to_utc(self.stamps.wall), kind="stable")]

    def instants(self) -> Rows:
        """Each row at the instant of its stamp; of a from-to pair, at its end."""
        if self.stamps.until is not None:
            rows = self._pairs(self.stamps.until)
            return replace(rows, start=rows.end)
        self._snap()
        return self._in_utc(are_ends=True)[0]

    def intervals(self, is_price: bool) -> Rows | None:
        """Each row on its interval; None if the stamps keep no beat."""
        if self.stamps.until is not None:
            return self._pairs(self.stamps.until)
        self._snap()
        step = usual_step(self.stamps.wall) or self.options.step_ms
        if not step:
            raise InputError(f"One stamp tells no step. Set {self.options.name('step')}.")
        if step > HOUR and (step % HOUR == 0):
            return self._long_intervals(step)
        if not self._keeps_beat(step):
            return None
        are_ends = self._are_ends(step)
        rows, _ = self._in_utc(are_ends)
        lengths = self._lengths(rows, step, are_ends, is_price)
        if are_ends:
            return replace(rows, start=rows.end - lengths)
        return replace(rows, end=rows.start + lengths)

    def _in_utc(self, are_ends: bool) -> tuple[Rows, np.ndarray]:
        """The rows at their stamps, sorted, and where each was before."""
        utc, keep = localise(
            self.stamps, self.values, self.lines, self.clock, are_ends, self.options, self.notes
        )
        order = np.flatnonzero(keep)
        if not len(order):
            raise InputError("All stamps lie in the hour that spring skips.")
        if (np.diff(utc[order]) < 0).any():
            _refuse_strays(utc[order], self.lines[order])
            order = order[np.argsort(utc[order], kind="stable")]
            self.notes.append("The rows are not in order of time, and were sorted.")
        return Rows(utc, utc, self.values, self.lines).take(order), order

    def _snap(self) -> None:
        """Round stamps that miss their beat by a little, as those of loggers and of Excel do."""
        wall = self.stamps.wall
        distances = np.abs(np.diff(wall))
        if not (wall % MINUTE).any() or not distances.any():
            return
        typical = np.median(distances[distances > 0])
        for step in (SECOND, 2 * SECOND, 5 * SECOND, 10 * SECOND, 30 * SECOND, *_METERING_STEPS):
            if abs(typical - step) <= 0.05 * step:
                snapped = (wall + step // 2) // step * step
                miss = np.abs(snapped - wall).max()
                if 0 < miss <= min(0.1 * step, MINUTE):
                    self.stamps = replace(self.stamps, wall=snapped)
                    self.notes.append(
                        f"Stamps were rounded to {show_length(step)}, by up to {show_length(miss)}."
                    )

    def _keeps_beat(self, step: int) -> bool:
        wall = self.stamps.wall
        beats = [
            step,
            *_METERING_STEPS[(step > _METERING_STEPS) & (step % _METERING_STEPS == 0)][::-1],
        ]
        distances = np.diff(wall)
        # A file whose step changes has a run of the shorter one.
        runs = [
            b for b in beats if b == step or ((distances[1:] == b) & (distances[:-1] == b)).any()
        ]
        phases = wall % min(runs)
        if step % SECOND == 0 and (phases == phases[0]).all():
            return True
        off = np.flatnonzero(phases != np.median(phases))
        if step % SECOND == 0 and len(off) < 0.1 * len(wall) and not self.options.step_ms:
            raise InputError(
                f"The stamp in line {self.lines[off[0]]} is off the step of {show_length(step)}. "
                f"Correct it, or set {self.options.name('step')} to average the rows as samples."
            )
        return False

    def _are_ends(self, step: int) -> bool:
        if side := self.options.stamps or self.stamps.side:
            if not self.options.stamps:
                self.notes.append(f"Stamps mark the {side} of each interval, as the file shows.")
            return side == "end"
        wall = self.stamps.wall
        option = self.options.name("stamps")
        if HOUR % step == 0 and (phase := int(wall[0] % step)) and not (wall % step - phase).any():
            self.stamps = replace(self.stamps, wall=wall - phase)
            self.notes.append(
                f"Stamps lie {show_length(phase)} into each step of {show_length(step)}; each value "
                f"was taken for the interval that it falls in ({option})."
            )
            return False
        for times in (wall, self._local_wall()):
            first, last = times.min() % DAY, times.max() % DAY
            if first == 0 or last == DAY - step:
                break
            if last == 0 or first == step:
                self.notes.append(
                    f"The stamps run from {_time_of_day(first)} to {_time_of_day(last or DAY)}, so "
                    f"they were taken as the end of each interval ({option})."
                )
                return True
        self.notes.append(f"Stamps were taken as the start of each interval ({option}).")
        return False

    def _local_wall(self) -> np.ndarray:
        """The stamps on the user's clock, whatever offset or zone the file has."""
        wall, offset = self.stamps.wall, self.stamps.offset
        utc = np.where(np.isnan(offset), self.clock.to_utc(wall), wall - offset).astype(np.int64)
        return utc + Clock(self.options.zone, utc).offset_at(utc)

    def _lengths(self, rows: Rows, step: int, are_ends: bool, is_price: bool) -> np.ndarray:
        """The usual step, but where a run of rows has another, as when an exchange changes it."""
        times, places = np.unique(-rows.start if are_ends else rows.start, return_inverse=True)
        distances = np.diff(times)
        if (distances == step).all():
            return np.full(len(places), step)
        firsts = np.flatnonzero(np.diff(distances, prepend=0))
        sizes, counts = distances[firsts], np.diff(firsts, append=len(distances))
        shortest_run = np.where((sizes < step) | (is_price & (sizes == HOUR)), 2, 12)
        is_step = (sizes == step) | (np.isin(sizes, _METERING_STEPS) & (counts >= shortest_run))
        if not is_step.any():
            return np.full(len(places), step)
        current = np.searchsorted(firsts[is_step], np.arange(len(times)), side="right") - 1
        lengths = sizes[is_step][np.maximum(current, 0)]
        return lengths[places]

    def _long_intervals(self, step: int) -> Rows:
        """Blocks, days, weeks and months follow the wall clock, and so vary in length."""
        are_ends = (self.options.stamps or self.stamps.side) == "end"
        self.notes.append(
            f"Stamps were taken as the {'end' if are_ends else 'start'} of each interval "
            f"({self.options.name('stamps')})."
        )
        rows, order = self._in_utc(are_ends)
        sign = -1 if are_ends else 1
        wall = rows.start + self.clock.offset_at(rows.start)
        if 28 * DAY <= step <= 31 * DAY:
            months = wall.astype("M8[ms]").astype("M8[M]")
            other = wall + ((months + sign).astype("M8[ms]") - months).astype(np.int64)
        elif not (np.diff(wall) % step).any():
            other = wall + sign * step
        elif not (np.diff(rows.start) % step).any():
            edges = rows.start, rows.start + sign * step
            return replace(rows, start=np.minimum(*edges), end=np.maximum(*edges))
        else:
            line = self.lines[order][1:][np.diff(wall) % step != 0][0]
            raise InputError(f"The stamp in line {line} is off the step of {show_length(step)}.")
        edges = rows.start, Clock(self.clock.zone, other).to_utc(other)
        return replace(rows, start=np.minimum(*edges), end=np.maximum(*edges))

    def _pairs(self, until: np.ndarray) -> Rows:
        """Rows with a start and an end. Near a clock change only the start can be trusted."""
        rows, order = self._in_utc(are_ends=False)
        wall, until = self.stamps.wall[order], until[order].astype(np.int64)
        lengths = until - wall
        step, usual = usual_step(wall), int(np.median(lengths))
        if not (wall % DAY).any() and not (until % DAY).any():
            # The last day counts, unless the next row begins with it.
            lengths += DAY * (not (until[:-1] == wall[1:]).any() or not lengths.all())
        else:
            lengths += DAY * ((lengths < 0) & (until % DAY <= HOUR))
            # "00:14:59" and "00:14" are the last second and minute of a quarter hour.
            lengths += MINUTE if step - usual == MINUTE and step > 2 * MINUTE else 0
            lengths += -lengths % SECOND
            lengths += SECOND * (lengths % MINUTE == MINUTE - SECOND)
        if np.median(lengths) > HOUR:
            ends = wall + lengths
            lengths = Clock(self.clock.zone, ends).to_utc(ends) - self.clock.to_utc(wall)
        else:
            offsets = [self.clock.offset_at(rows.start + shift * HOUR) for shift in (-2, 2)]
            near = offsets[0] != offsets[1]
            lengths[near & ((lengths <= 0) | (lengths > HOUR))] = 0
            known = np.flatnonzero(lengths != 0)
            if len(known):
                before = np.searchsorted(known, np.flatnonzero(near), side="right") - 1
                lengths[near] = lengths[known[np.maximum(before, 0)]]
            sizes, counts = np.unique(lengths, return_counts=True)
            if len(lengths) > 4:
                lengths[np.isin(lengths, sizes[counts == 1])] = 0
        if (wrong := (lengths <= 0) | (lengths % SECOND != 0)).any():
            raise InputError(
                f"In line {rows.lines[wrong][0]} the end does not fit the start. Correct the line."
            )
        return replace(rows, end=rows.start + lengths)


def _refuse_strays(times: np.ndarray, lines: np.ndarray) -> None:
    """A lone row that is far from two neighbours which leave room for it has a wrong stamp."""
    step = usual_step(times)
    room = times[2:] - times[:-2] == 2 * step
    stray = room & (times[1:-1] != times[:-2] + step) & ~np.isin(times[:-2] + step, times)
    if stray.any():
        raise InputError(
            f"The stamp in line {lines[1:-1][stray][0]} does not lie between those before and "
            "after it. Correct it."
        )


def _time_of_day(time: int) -> str:
    return f"{time // HOUR:02}:{time % HOUR // MINUTE:02}"
