"""Loads and PV on one time axis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gridcon.errors import InputError
from gridcon.inputs import Inputs, PvInput, Time, read_inputs
from gridcon.inputs.hours import Hours
from gridcon.inputs.plausibility import LONGEST_STEP_HOURS
from gridcon.profiles import es0, standard_load
from gridcon.site import Asset, Grid, Load, PriceSheet, Pv, Size, lay_out, model
from gridcon.site.assets.grid import GRID
from gridcon.site.place import Layout
from gridcon.studies.pv_and_load.sections import Consumer
from gridcon.timeseries.axis import TimeAxis

_YEAR = 2014
_ANNUAL_KWH = 1000.0
_GRID, _LOAD, _PV = Grid(), Load(), Pv()


@dataclass(frozen=True, eq=False)
class LoadsAndPv:
    """The series of one study.

    Attributes:
        clock_s: The local clock at each step's start, in seconds.
        annual_weight: What turns a sum over the axis into a year's.
        loads_kw: Each load over all hours, by its key in the scenario.
        pv_kwp: The plant's size, if the scenario or its file gives one.
    """

    axis: TimeAxis
    clock_s: np.ndarray
    annual_weight: float
    hours: Hours
    loads_kw: dict[str, np.ndarray]
    pv_per_kwp: np.ndarray
    pv_kwp: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def kwh(self, kw: np.ndarray) -> float:
        """The energy of a power in a year.

        Args:
            kw: The power in each step, in kW.

        Returns:
            Σ kw · step · annual weight, in kWh.
        """
        return float(kw.sum()) * self.axis.step_hours * self.annual_weight

    @property
    def kwh_per_kwp(self) -> float:
        """The PV yield of a year, in kWh/kWp."""
        return self.kwh(self.pv_per_kwp)

    def served_kw(self) -> dict[str, np.ndarray]:
        """The part of each load that falls within the hours.

        Returns:
            By the load's key, its kW in each step.
        """
        share = self.hours.share(self.clock_s, self.axis.step_s)
        return {key: kw * share for key, kw in self.loads_kw.items()}

    def lay_out(
        self,
        assets: Mapping[str, Asset],
        pv: Size,
        tariff: PriceSheet,
        load_kw: np.ndarray | None = None,
        storage: Size | None = None,
    ) -> Layout:
        """The energy system of the PV plant beside these assets, on the bus "site".

        The thesis has no curtailment, and gives each size a yearly cost and no investment.

        Args:
            assets: Further assets by name. One named "grid" replaces the unlimited connection.
            pv: The plant's size in kWp, with its cost in € a year for each.
            tariff: The prices of bought and fed-in power, in €/kWh.
            load_kw: The load in each step in kW, if there is one.
            storage: The size in kWh of the asset "storage", if there is one.

        Returns:
            The energy system with its bus and nodes.
        """
        every = {GRID: _GRID, "pv": _PV, **assets}
        profiles, sizes = {"pv": self.pv_per_kwp}, {"pv_kwp": replace(pv, asset="pv", unit="kwp")}
        if load_kw is not None:
            every["load"], profiles["load"] = _LOAD, load_kw
        if storage is not None:
            sizes["storage_kwh"] = replace(storage, asset="storage", unit="kwh")
        return lay_out(model.Site(self.axis, every, profiles, sizes, (tariff,)))


def read_site(
    time: Time,
    loads: Mapping[str, Consumer],
    pv: PvInput,
    hours: Hours,
    longest_file_hours: float = LONGEST_STEP_HOURS,
) -> LoadsAndPv:
    """Read the files, and make the standard profiles.

    Args:
        time: The period and its step.
        loads: Each load's section, by its key in the scenario.
        pv: The plant's file or weather. Without either, PV follows the profile ES0.
        hours: The hours of the day in which the loads are served.
        longest_file_hours: The longest step that a file may have, in hours.

    Returns:
        The loads in kW and the PV in kW/kWp, on one time axis.

    Raises:
        InputError: If a file cannot be read, or a load or the PV has no energy in the period.
    """
    inputs = read_inputs(
        time, {**loads, "pv": pv}, default_year=_YEAR, longest_file_hours=longest_file_hours
    )
    axis = inputs.axis
    clock_s = axis.index.tz_localize(None).as_unit("s").asi8
    share = hours.share(clock_s, axis.step_s)
    loads_kw = {key: _load_kw(key, load, inputs, share) for key, load in loads.items()}
    if plant := inputs.pv("pv"):
        per_kwp, kwp = plant.per_kwp.to_numpy(), plant.kwp
    else:
        per_kwp, kwp = es0(axis).to_numpy(), pv.kwp
        inputs.notes.append(
            "PV follows a reconstruction of the standard profile ES0, which has no cloudy days. "
            "Set pv.weather or pv.file for real ones."
        )
    problems = [
        f"{key} has no consumption in the hours {hours} of this period. Check its file and "
        "load.hours."
        for key, kw in loads_kw.items()
        if not (kw * share).any()
    ]
    if not per_kwp.any():
        problems.append("PV yields nothing in this period. Check pv.file and the time section.")
    if problems:
        raise InputError(*problems)
    notes, warnings = tuple(inputs.notes), tuple(inputs.warnings)
    return LoadsAndPv(
        axis, clock_s, axis.annual_weight, hours, loads_kw, per_kwp, kwp, notes, warnings
    )


def _load_kw(key: str, load: Consumer, inputs: Inputs, window: np.ndarray) -> np.ndarray:
    if (measured := inputs.series(key, load.annual_kwh)) is not None:
        return measured.to_numpy()
    shares = load.profile if isinstance(load.profile, dict) else {load.profile: 1.0}
    profiles = {n: standard_load(n, inputs.axis, 1, load.holidays).to_numpy() for n in shares}
    # The shares are those of the energy within the window.
    weights = {name: shares[name] / ((kw * window).sum() or 1) for name, kw in profiles.items()}
    scale = (load.annual_kwh or _ANNUAL_KWH) / sum(weights.values())
    return scale * np.sum([weights[name] * kw for name, kw in profiles.items()], axis=0)


Site = LoadsAndPv  # the name that release 1 had
