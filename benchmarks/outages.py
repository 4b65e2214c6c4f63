"""Outages: the survival against a plain loop over every start, and the time that sizing adds."""

import numpy as np
from timing import quick_mode, show, timed

import gridcon
from gridcon.control import Battery
from gridcon.site.survival import HORIZON_HOURS, survival_hours
from gridcon.studies import get_study

BATTERY = Battery(20, 5, 5, 0.9, 0.9)
HALF = Battery(10, 2.5, 2.5, 0.9, 0.9)


def plain_loop(surplus_kw: list[float], start: int, hours: float) -> float:
    """The hours survived from one start, step by step in Python."""
    content = BATTERY.kwh / 2
    for done in range(round(HORIZON_HOURS / hours)):
        kw = surplus_kw[(start + done) % len(surplus_kw)]
        content = min(content + hours * (0.9 * min(kw, 5) if kw > 0 else kw / 0.9), BATTERY.kwh)
        if content < 0:
            return done * hours
    return np.inf


def survival(days: int) -> None:
    """1 kW in minutes, and a sun with seasons. The batteries are half full at every start."""
    minute = np.arange(1440 * days)
    season = 3 + 2 * np.sin(2 * np.pi * minute / len(minute))
    sun_kw, load_kw = season * np.sin(2 * np.pi * minute / 1440).clip(0), np.ones(len(minute))

    def run(batteries: list[Battery], steps: int = len(minute)) -> np.ndarray:
        stored = [each.kwh / 2 for each in batteries]
        return survival_hours(load_kw[:steps], sun_kw[:steps], 1 / 60, batteries, stored)

    for batteries in ([BATTERY], [HALF, HALF]):
        run(batteries, 10)  # compiles
    (one_s, hours), (two_s, _) = timed(lambda: run([BATTERY])), timed(lambda: run([HALF, HALF]))
    surplus_kw, sample = (sun_kw - load_kw).tolist(), minute[::997]
    loop_s, expected = timed(lambda: [plain_loop(surplus_kw, start, 1 / 60) for start in sample])
    np.testing.assert_allclose(hours[sample], expected)
    show(f"Survival from {len(minute):,} starts, one battery", one_s)
    show("The same with two batteries", two_s)
    show("A plain loop, scaled up from a sample, over one battery", 997 * loop_s / one_s, "times")


def sizing(days: int) -> None:
    factory = gridcon.load_scenario(get_study("site").examples["factory"], {"time.days": days})
    demanding = factory.updated({"outage.hours": 12, "outage.critical_share": 0.3})
    gridcon.run(demanding)
    show("The factory", timed(lambda: gridcon.run(factory), 3)[0])
    show("The same, sized for 12 hours", timed(lambda: gridcon.run(demanding), 3)[0])


if __name__ == "__main__":
    days = 7 if quick_mode(__doc__) else 365
    survival(days)
    sizing(days)
