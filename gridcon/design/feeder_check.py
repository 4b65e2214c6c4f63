"""A design's dispatch on its feeder: the summary, and a warning for each limit that it breaks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.design.feeder_report import extreme, feeder_chapter
from gridcon.design.finding import Finding
from gridcon.design.futures import Future, expected
from gridcon.design.power_flow import COLLAPSE, HIGH, LOW, OVERLOAD, PowerFlow, power_flow
from gridcon.errors import InputError
from gridcon.formatting import format_number, format_time, listed
from gridcon.site import Curtailment, Meter, Metering, Outcome, bill
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.assets.grid import EMERGENCY, GRID
from gridcon.site.feeder import BUSBAR, TRANSFORMER, Feeder, Transformer

__all__ = ["injections"]

_LABELS = {
    "feeder_holds": ("Feeder holds its limits", ""),
    "feeder_min_voltage_pu": ("Lowest voltage", "p.u."),
    "feeder_min_voltage_node": ("Node of the lowest voltage", ""),
    "feeder_max_voltage_pu": ("Highest voltage", "p.u."),
    "feeder_max_voltage_node": ("Node of the highest voltage", ""),
    "feeder_transformer_kva": ("Rating of the feeder's transformer", "kVA"),
    "feeder_transformer_loading": ("Highest loading of the transformer", "%"),
    "feeder_cable_loading": ("Highest loading of a cable", "%"),
    "feeder_cable": ("Cable with the highest loading", ""),
    "feeder_violation_hours": ("Time with any limit of the feeder broken, in the period", "h"),
    "feeder_low_voltage_hours": ("Time with too low a voltage, in the period", "h"),
    "feeder_high_voltage_hours": ("Time with too high a voltage, in the period", "h"),
    "feeder_overload_hours": ("Time with an overload, in the period", "h"),
    "feeder_unsolved_steps": ("Steps in which the power flow has no solution", ""),
    "feeder_peak_import_kw": ("Peak import with the feeder's losses", "kW"),
    "feeder_loss_kwh": ("True losses in the feeder, a year", "kWh"),
    "feeder_transformer_loss_kwh": ("Losses in the transformer, a year", "kWh"),
    "feeder_cable_loss_kwh": ("Losses in the cables, a year", "kWh"),
    "feeder_assumed_loss_kwh": ("Losses that the sizing assumed, a year", "kWh"),
    "feeder_extra_bill_eur": ("What the true losses would add to the bill, a year", "€"),
    "feeder_worst_future": ("Future that is hardest on the feeder", ""),
}
_HEADLINES = ("feeder_holds", "feeder_min_voltage_pu", "feeder_max_voltage_pu")
_PLACES = {
    "feeder_min_voltage_pu": "feeder_min_voltage_node",
    "feeder_max_voltage_pu": "feeder_max_voltage_node",
    "feeder_cable_loading": "feeder_cable",
}
_NOISE_KW = 1e-3
_NAMED = 5
_MOST_TAP = 0.1  # more than a transformer is likely to have
_TAP_MARGIN_PU = 0.003


def check_feeder(
    feeder: Feeder,
    futures: Sequence[Future],
    outcomes: Sequence[Outcome],
    keys: Mapping[str, str],
    power_factor: float,
) -> Finding:
    """Run each future's dispatch through the feeder.

    Args:
        keys: The key by which the feeder knows each asset, by the asset's label.
        power_factor: Turns the connection's kW into a rating, for a transformer that has none.

    Returns:
        The worst voltages, loadings and times of all futures, the expected losses, and a chapter
        on the worst future.
    """
    follows = feeder.transformer.enabled and feeder.transformer.kva is None
    if follows:
        grid_kw = max(each.sizes[each.site.grid_size_key] for each in outcomes)
        try:
            feeder = feeder.updated({"transformer.kva": grid_kw / power_factor})
        except InputError:
            return _unchecked(
                f"No transformer fits a connection of {format_number(grid_kw)} kW. Set "
                "feeder.transformer.kva."
            )
    placed = [each.key for each in feeder.asset.values()]
    unplaced: dict[str, None] = {}
    rows, worst = [], None
    for number, outcome in enumerate(outcomes):
        kw = injections(outcome).rename(columns=keys)
        rest = kw.drop(columns=placed, errors="ignore")
        unplaced |= dict.fromkeys(rest.columns[rest.abs().max() > _NOISE_KW])
        kw = kw.reindex(columns=placed, fill_value=0.0).assign(**{BUSBAR: rest.sum(axis="columns")})
        try:
            flow = power_flow(feeder, kw, step_hours=outcome.site.axis.step_hours)
        except InputError as error:  # too large; the design itself is worth keeping
            return _unchecked(str(error))
        rows.append((_indicators(flow, outcome), dict(_violations(flow, kw))))
        if worst is None or _severity(flow) > _severity(worst[1]):
            worst = number, flow
    assert worst is not None
    shown, flow = worst
    indicators, violations = zip(*rows, strict=True)
    values = _over_futures(futures, indicators)
    several = len(futures) > 1
    if several:
        values["feeder_worst_future"] = futures[shown].name

    warnings = []
    for kind in (COLLAPSE, LOW, HIGH, TRANSFORMER, OVERLOAD):
        if not (found := {n: each[kind] for n, each in enumerate(violations) if kind in each}):
            continue
        number = max(found, key=lambda n: found[n][0])
        text = found[number][1]
        among = f"In {len(found)} of {len(futures)} futures, at worst in {futures[number].name}: "
        warnings.append(among + text if several else text)
    if ends := feeder.dead_ends():
        warnings.append(
            f"Nothing connects at the feeder's end at {listed(ends)}. Check the spelling of from "
            "and to, or place an asset there with [feeder.asset.NAME]."
        )
    by_future = pd.DataFrame(indicators, [future.name for future in futures])
    weight = outcomes[shown].site.axis.annual_weight
    return Finding(
        values,
        partial(feeder_chapter, flow, by_future, shown, weight),
        headlines={key: _LABELS[key] for key in _HEADLINES},
        notes=list(_notes(flow, outcomes[0], values, list(unplaced), follows and power_factor)),
        warnings=warnings,
        labels={key: _LABELS[key] for key in values},
    )


def injections(outcome: Outcome) -> pd.DataFrame:
    """What each asset of a solved site really gives to it, as `power_flow` takes it.

    Curtailment comes off the plants and a meter's surplus, in proportion to what each offers.
    Unserved load comes off those that consume, likewise. One that also supplies at times, as a
    battery does, gives way only where the others do not suffice. Power that belongs to no asset is
    a column "other", so that the sum is always the exchange with the grid.

    Args:
        outcome: The solved site.

    Returns:
        A column of kW for each asset, by its label. It is negative where the asset takes power.
    """
    site = outcome.site
    kw = {label: outcome.supplied_kw(label) for label in site.assets if label != GRID}

    def share_out(pool: str, labels: Sequence[str], sign: int) -> None:
        offers = {label: (sign * kw[label]).clip(0) for label in labels}
        total = sum(offers.values(), np.zeros(site.axis.length))
        cut = np.divide(-sign * kw[pool], total, np.zeros_like(total), where=total > 0).clip(0, 1)
        kw.update({label: kw[label] - sign * cut * offer for label, offer in offers.items()})
        kw[pool] = kw[pool] + sign * cut * total

    pools = [*site.of_kind(Curtailment), EMERGENCY]
    for pool in site.of_kind(Curtailment):
        share_out(pool, list(site.of_kind(PowerPlant | Meter)), 1)
    if EMERGENCY in kw:
        others, meters = [label for label in kw if label not in pools], site.of_kind(Meter)
        share_out(EMERGENCY, [x for x in others if x in meters or kw[x].max() <= NEGLIGIBLE_KW], -1)
        share_out(EMERGENCY, others, -1)
    table = pd.DataFrame(kw, site.axis.index).drop(columns=pools, errors="ignore")
    rest_kw = -outcome.exchange_kw - table.to_numpy().sum(axis=1)
    noise_kw = _NOISE_KW + 1e-5 * np.abs(outcome.exchange_kw).max()
    return table.assign(other=rest_kw) if np.abs(rest_kw).max() > noise_kw else table


def _unchecked(reason: str) -> Finding:
    labels = {"feeder_holds": _LABELS["feeder_holds"]}
    warning = f"The feeder was not checked. {reason}"
    return Finding({"feeder_holds": None}, headlines=labels, warnings=[warning])


def _severity(flow: PowerFlow) -> tuple[float, ...]:
    """Collapse counts first, then the time beyond a limit, then the nearness to one."""
    feeder, voltage = flow.feeder, flow.watched_pu
    band = feeder.min_voltage_pu, feeder.max_voltage_pu
    of_band = (voltage - np.mean(band)).abs().max(axis=None) / (np.ptp(band) / 2)
    of_rating = flow.loading.max().max() / feeder.max_loading
    return flow.hours(COLLAPSE), flow.hours(), np.nan_to_num(np.fmax(of_band, of_rating))


def _indicators(flow: PowerFlow, outcome: Outcome) -> dict[str, Any]:
    """The summary of one future. The extremes and sums of a year with a collapse are not known."""
    metering, unsolved = outcome.metering, int(flow.unsolved.sum())
    assumed_kw = metering.import_kw - metering.export_kw - outcome.exchange_kw
    values: dict[str, Any] = {
        "holds": flow.holds,
        "transformer_kva": flow.nameplate and flow.nameplate.kva,
        "violation_hours": flow.hours(),
        "low_voltage_hours": flow.hours(LOW),
        "high_voltage_hours": flow.hours(HIGH),
        "overload_hours": flow.hours(OVERLOAD),
        "unsolved_steps": unsolved,
        "assumed_loss_kwh": outcome.annual_kwh(assumed_kw),
    }
    if not unsolved:
        low, high = extreme(flow.watched_pu, lowest=True), extreme(flow.watched_pu)
        cables, grid_kw = list(flow.feeder.cable), flow.grid_kw.to_numpy()
        true = Metering(outcome.site.axis, grid_kw.clip(0), (-grid_kw).clip(0))
        extra_eur = bill(outcome.site.sheets, true).annual_eur() - outcome.bill.annual_eur()
        values |= {
            "min_voltage_pu": low.value,
            "min_voltage_node": low.place,
            "max_voltage_pu": high.value,
            "max_voltage_node": high.place,
            "peak_import_kw": true.import_kw.max(),
            "loss_kwh": outcome.annual_kwh(flow.loss_kw.to_numpy()),
            "transformer_loss_kwh": outcome.annual_kwh(flow.loss_kw.drop(columns=cables).values),
            "cable_loss_kwh": outcome.annual_kwh(flow.loss_kw[cables].to_numpy()),
            "extra_bill_eur": extra_eur,
        }
        if flow.nameplate:
            values["transformer_loading"] = flow.loading[TRANSFORMER].max()
        if cables:
            values["cable_loading"], values["cable"], _ = extreme(flow.loading[cables])
    keys = [key for key in _LABELS if key != "feeder_worst_future"]
    return {key: values.get(key.removeprefix("feeder_")) for key in keys}


def _over_futures(futures: Sequence[Future], rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Energy and money are expected values. All else is the worst."""
    values: dict[str, Any] = dict.fromkeys(rows[0])
    for key in rows[0]:
        column = [row[key] for row in rows]
        if None in column or key in _PLACES.values():
            continue
        if key.endswith(("_kwh", "_eur")):
            values |= expected(futures, [{key: value} for value in column])
            continue
        values[key] = (min if key in ("feeder_holds", "feeder_min_voltage_pu") else max)(column)
        if key in _PLACES:
            values[_PLACES[key]] = rows[column.index(values[key])][_PLACES[key]]
    return values


def _violations(flow: PowerFlow, kw: pd.DataFrame) -> Iterator[tuple[str, tuple[float, str]]]:
    """For each kind of broken limit, how bad it is and its warning."""
    feeder, overloaded = flow.feeder, flow.broken[OVERLOAD]
    if steps := int(flow.unsolved.sum()):
        time = flow.unsolved.idxmax()
        key = kw.loc[time].abs().idxmax()
        name = "what is not placed" if key == BUSBAR else key
        text = (
            f"The power flow has no solution in {steps:,} of {len(kw):,} steps: the voltage "
            f"collapses. The first is {format_time(time)}, when {name} has "
            f"{format_number(abs(kw.at[time, key]))} kW. So the extremes and the losses are not "
            "known. Check the lengths and feeder.kv; then lay more or thicker cables, choose a "
            "larger transformer, or connect that power nearer or at medium voltage."
        )
        yield COLLAPSE, (steps, text)
    for limit in (LOW, HIGH):
        if flow.hours(limit):
            yield limit, _voltage_warning(flow, limit)
    if flow.nameplate and overloaded[TRANSFORMER].any():
        loading, _, time = extreme(flow.loading[[TRANSFORMER]])
        kva = flow.nameplate.kva
        text = (
            f"The transformer of {format_number(kva)} kVA is overloaded for "
            f"{format_number(flow.hours(OVERLOAD, TRANSFORMER))} h, with up to "
            f"{100 * loading:.1f} % on {format_time(time)}. Raise feeder.transformer.kva to about "
            f"{math.ceil(kva * loading / feeder.max_loading):,}, improve the power factors, or "
            f"lower grid.{'import' if flow.grid_kw[time] > 0 else 'export'}_limit_kw."
        )
        yield TRANSFORMER, (loading, text)
    if cables := [name for name in feeder.cable if overloaded[name].any()]:
        peaks = flow.loading[cables].max().sort_values(ascending=False)
        loading, name, time = extreme(flow.loading[cables])
        needed = math.ceil(feeder.cable[name].parallel * loading / feeder.max_loading)
        others = [f"{other} ({100 * peak:.1f} %)" for other, peak in peaks.iloc[1:].items()]
        others[_NAMED:] = [f"{len(others) - _NAMED} more"] if others[_NAMED:] else []
        text = (
            f"The cable {name} is overloaded for "
            f"{format_number(flow.hours(OVERLOAD, name))} h, with up to "
            f"{100 * loading:.1f} % on {format_time(time)}. Raise feeder.cable.{name}.parallel to "
            f"about {needed}, choose a thicker type, or connect less power behind it."
        )
        yield OVERLOAD, (loading, text + f" Also overloaded: {listed(others)}." * bool(others))


def _voltage_warning(flow: PowerFlow, limit: str) -> tuple[float, str]:
    feeder, is_low = flow.feeder, limit == LOW
    value, node, time = extreme(flow.watched_pu, lowest=is_low)
    bound = feeder.min_voltage_pu if is_low else feeder.max_voltage_pu
    voltage, sign = flow.voltage_pu.loc[time], 1 if is_low else -1
    drops = {}
    for part, before, behind in feeder.routes()[node]:
        ratio = 1 + feeder.transformer.tap if part == TRANSFORMER else 1
        drops[part] = sign * (ratio * voltage[before] - voltage[behind])
    cures = []
    if drops and drops[part := max(drops, key=drops.__getitem__)] > 0:
        key = "transformer.kva" if part == TRANSFORMER else f"cable.{part}.parallel"
        cures.append(
            f"raise feeder.{key}, since that part alone {'lowers' if is_low else 'raises'} it by "
            f"{drops[part]:.3f}"
        )
    if TRANSFORMER in drops and not flow.unsolved.any():
        least, most = _taps(flow)
        if least < most:
            cures.append(f"set feeder.transformer.tap between {least:z.3f} and {most:z.3f}")
    cures.append(
        "give the loads there a better power factor, or a battery beside them"
        if is_low
        else "give the plants there an inductive power factor, or lower grid.export_limit_kw"
    )
    text = (
        f"The voltage is {'below' if is_low else 'above'} {bound:g} p.u. for "
        f"{format_number(flow.hours(limit))} h, and reaches {value:.3f} at {node} on "
        f"{format_time(time)}. To cure it, {'; or '.join(cures)}."
    )
    return abs(value - bound), text


def _taps(flow: PowerFlow) -> tuple[float, float]:
    """The least tap that lifts the lowest voltage into the band, and the most for the highest."""
    feeder, source_pu = flow.feeder, flow.feeder.source_voltage_pu
    behind = [node for node, kv in feeder.nominal_kv().items() if kv == feeder.kv]
    voltage, idle_pu = flow.voltage_pu[behind].to_numpy(), source_pu * (1 + feeder.transformer.tap)

    def tap(now_pu: float, wanted_pu: float) -> float:
        # At the same power, the current and so the drop fall as the voltage rises.
        return (wanted_pu - (now_pu - idle_pu) * now_pu / wanted_pu) / source_pu - 1

    least = tap(voltage.min(), feeder.min_voltage_pu + _TAP_MARGIN_PU)
    most = tap(voltage.max(), feeder.max_voltage_pu - _TAP_MARGIN_PU)
    return max(least, -_MOST_TAP), min(most, _MOST_TAP)


def _notes(
    flow: PowerFlow,
    outcome: Outcome,
    values: Mapping[str, Any],
    unplaced: Sequence[str],
    power_factor: float,
) -> Iterator[str]:
    """`power_factor` is zero unless the rating follows the connection."""
    feeder, site, true_kwh = flow.feeder, outcome.site, values["feeder_loss_kwh"]
    text = (
        "Sizes, dispatch and costs are those of one node. The feeder is only checked afterwards, "
        f"with the grid at {feeder.source_voltage_pu:g} p.u. all year."
    )
    if true_kwh is not None:
        extra_eur = values["feeder_extra_bill_eur"]
        text += (
            f" The feeder loses {true_kwh:,.0f} kWh a year, where grid.loss_rate assumed "
            f"{values['feeder_assumed_loss_kwh']:z,.0f}. With the meter at the grid's end, the "
            f"bill would be {abs(extra_eur):,.0f} € {'lower' if extra_eur < 0 else 'higher'}."
        )
    yield text
    if flow.nameplate and power_factor:
        yield (
            f"The feeder's transformer has {format_number(flow.nameplate.kva)} kVA, which is "
            f"the connection's size over a power factor of {power_factor:g}. For a real one, set "
            "feeder.transformer.kva."
        )
    if not flow.nameplate and feeder.transformer != Transformer(enabled=False):
        yield "The keys of feeder.transformer have no effect, since it is not enabled."
    if unplaced:
        yield (
            f"The power of {listed(unplaced)} is taken to be at the busbar, with a power factor of "
            "1. To place it elsewhere, add [feeder.asset.NAME]."
        )
    if site.of_kind(Meter):
        yield "The meter's series holds today's losses behind it, and the feeder adds them again."
    if site.reserve:
        yield "The power flow has no calls of FCR. A call adds to the battery's power."
