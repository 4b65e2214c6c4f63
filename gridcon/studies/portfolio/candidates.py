"""The loads that a portfolio chooses from."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from gridcon.errors import InputError
from gridcon.inputs import LoadFile
from gridcon.scenario.messages import suggestion
from gridcon.studies.portfolio.scenario import Candidates, Portfolio, key_word
from gridcon.studies.pv_and_load import THESIS_PROFILES, Consumer, Hours, LoadsAndPv, read_site
from gridcon.timeseries.reading import ReadOptions, column_names

_MOST_CANDIDATES = 60
_MOST_WITH_RANGES = 30
_UNIT = re.compile(r"[\[(]\s*[kM]?Wh?\s*[\])]")


def site_of(scenario: Portfolio) -> LoadsAndPv:
    """The site with each candidate's load under its name."""
    candidates = list(_own_customers(scenario))
    profiles = scenario.load.profiles
    if profiles is None:
        profiles = THESIS_PROFILES if len(candidates) < 2 else ()
    holidays = scenario.load.holidays
    candidates += [(name, name, Consumer(profile=name, holidays=holidays)) for name in profiles]
    names = [name for name, _, _ in candidates]
    if problems := list(_problems(scenario, names)):
        raise InputError(*problems)
    loads = {key: load for _, key, load in candidates}
    try:
        site = read_site(scenario.time, loads, scenario.pv, Hours.parse(scenario.load.hours))
    except InputError as error:
        raise InputError(*_with_real_keys(error.problems)) from None
    return replace(
        site,
        loads_kw=dict(zip(names, site.loads_kw.values(), strict=True)),
        pv_kwp=site.pv_kwp or 1.0,
        notes=_with_real_keys(site.notes),
    )


def _own_customers(scenario: Portfolio) -> Iterator[tuple[str, str, Consumer]]:
    """The name, the key in messages, and the load of each."""
    load = scenario.load
    reading = {key: getattr(load, key) for key in LoadFile.model_fields}
    if load.paths and not load.columns:
        yield "own", "load", Consumer(**reading)
    for column in _columns(load):
        name = key_word(_UNIT.sub("", column))
        yield name, f"load[{name}]", Consumer(**reading | {"column": column})
    for name, customer in (scenario.customers or {}).items():
        given = {key: value for key, value in customer if value is not None}
        yield name, f"customers.{name}", Consumer(**given, holidays=load.holidays)


def _columns(load: Candidates) -> tuple[str, ...]:
    if load.columns != "all":
        return load.columns or ()
    layout = {key: getattr(load, key) for key in ("sheet", "encoding", "decimal", "start", "step")}
    return tuple(column_names(load.paths[0], ReadOptions(**layout, prefix="load.")))


def _with_real_keys(messages: tuple[str, ...]) -> tuple[str, ...]:
    """All columns of load.file share the keys of `load`."""
    texts = (re.sub(r"load\[\w+\]\.", "load.", text) for text in messages)
    return tuple(dict.fromkeys(re.sub(r"load\[(\w+)\]", r"The customer \1", t) for t in texts))


def _problems(scenario: Portfolio, names: list[str]) -> Iterator[str]:
    if not 1 <= len(names) <= _MOST_CANDIDATES:
        yield (
            f"A portfolio takes 1 to {_MOST_CANDIDATES} candidates, not {len(names)}. Change "
            "load.profiles, load.columns or customers."
        )
        return
    for name, count in Counter(names).items():
        if count > 1:
            yield f"{count} candidates are named {name!r}. Rename one, or leave it out."
    if scenario.ranges.enabled and len(names) > _MOST_WITH_RANGES:
        yield (
            f"Ranges are found for at most {_MOST_WITH_RANGES} candidates, not {len(names)}: they "
            "would take minutes. Set ranges.enabled = false, or group your customers."
        )
    tables = {f"mixes.{name}": list(mix) for name, mix in (scenario.mixes or {}).items()}
    tables["limits"] = list(scenario.limits or ())
    for key, table in tables.items():
        for name in table:
            if name not in names:
                yield f"{key} names {name!r}, which is no candidate. {suggestion(name, names)}"
    least = sum(scenario.limits_of(name).min_share for name in names)
    most = sum(scenario.limits_of(name).max_share for name in names)
    if least > 1 + 1e-9 or most < 1 - 1e-9:
        yield (
            f"The shares must add up to 1, but limits allows only {least:g} to {most:g}. Widen "
            "them, or add candidates."
        )
