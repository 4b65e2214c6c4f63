"""The thesis's inputs as we rebuild them, and variants that each change one assumption.

None is fitted to a result, and none feeds back into a study's defaults.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from gridcon.inputs import PvInput, Time
from gridcon.studies.pv_and_load import (
    THESIS_MIXES,
    THESIS_PROFILES,
    Consumer,
    Hours,
    LoadsAndPv,
    read_site,
)
from gridcon.studies.seasonal_storage.scenario import Storage
from gridcon.studies.seasonal_storage.system import Supply

REBUILT = "As rebuilt"
_MUEHLDORF = 13
"""A lowland weather region near Austria, whose market the thesis assumes."""


@cache
def rebuilt() -> LoadsAndPv:
    """The eleven profiles and the reconstructed ES0, on the calendar of 2014."""
    return _site()


@cache
def variants() -> dict[str, LoadsAndPv]:
    base, weather = rebuilt(), _site(weather=_MUEHLDORF)
    means = monthly_mean_days(weather)
    return {
        REBUILT: base,
        "Year of 336 days": of_336_days(base),
        "No summer time": _site(timezone="Etc/GMT-1"),
        "Public holidays": _site(holidays="DE"),
        "H0 with its seasonal factor": _site(h0="h0_dyn"),
        "PV half an hour later": _later(base, minutes=30),
        "PV an hour later": _later(base, minutes=60),
        "Mühldorf's course of the day": with_monthly_energy(means, of=base),
        "Mühldorf's monthly energy": with_monthly_energy(base, of=means),
        "Mühldorf's mean days": means,
        "Mühldorf's weather": weather,
    }


def of_region(region: int) -> LoadsAndPv:
    """PV from a test reference year, with one mean day a month as in a standard profile."""
    return monthly_mean_days(_site(weather=region))


def as_portfolio(site: LoadsAndPv, hours: str) -> LoadsAndPv:
    return replace(site, hours=Hours.parse(hours), pv_kwp=1.0)


def as_supply(site: LoadsAndPv) -> Supply:
    """The load of eq. (4.5), from 8 to 20 h."""
    # The storage bridges the period that is run, so a year of 336 days is not scaled up.
    site = replace(site, hours=Hours.parse("8-20"), annual_weight=1.0)
    served = site.served_kw()
    mix = sum(
        1000 * share * site.loads_kw[name] / site.kwh(served[name])
        for name, share in THESIS_MIXES["8-20"].items()
    )
    return Supply(replace(site, loads_kw={"load": np.asarray(mix)}), Storage())


def winter_share(site: LoadsAndPv, kw: np.ndarray) -> float:
    """The part of a year's energy that falls in November to February."""
    return float(kw[np.isin(_clock(site).month, (11, 12, 1, 2))].sum() / kw.sum())


def of_336_days(site: LoadsAndPv) -> LoadsAndPv:
    """The first four weeks of each month, taken as a whole year, as the thesis does."""
    clock = _clock(site)
    kept = (clock.day <= 28) & ~clock.duplicated()
    axis = site.axis.head(int(kept.sum()))
    return replace(
        site,
        axis=axis,
        clock_s=site.clock_s[kept],
        annual_weight=axis.annual_weight,  # the tariff is weighted by the axis too
        loads_kw={name: kw[kept] for name, kw in site.loads_kw.items()},
        pv_per_kwp=site.pv_per_kwp[kept],
    )


def monthly_mean_days(site: LoadsAndPv) -> LoadsAndPv:
    standard = site.axis.index.tz_convert("Etc/GMT-1")
    alike = pd.Series(site.pv_per_kwp).groupby([standard.month, standard.hour, standard.minute])
    return replace(site, pv_per_kwp=alike.transform("mean").to_numpy())


def with_monthly_energy(site: LoadsAndPv, of: LoadsAndPv) -> LoadsAndPv:
    """One site's PV, scaled in each month to the energy of another's."""
    month = _clock(site).month - 1
    own, other = (np.bincount(month, each.pv_per_kwp) for each in (site, of))
    return replace(site, pv_per_kwp=site.pv_per_kwp * (other / own)[month])


def _later(site: LoadsAndPv, minutes: int) -> LoadsAndPv:
    return replace(site, pv_per_kwp=np.roll(site.pv_per_kwp, 60 * minutes // site.axis.step_s))


def _clock(site: LoadsAndPv) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(site.clock_s.astype("datetime64[s]"))


def _site(
    timezone: str = "Europe/Berlin",
    holidays: str | None = None,
    h0: str = "h0",
    weather: int | None = None,
) -> LoadsAndPv:
    profiles = {name: name for name in THESIS_PROFILES} | {"h0": h0}
    loads = {name: Consumer(profile=each, holidays=holidays) for name, each in profiles.items()}
    return read_site(Time(timezone=timezone), loads, PvInput(weather=weather), Hours())
