"""Consumers that must be served, and a meter that sees only their sum less the site's PV."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal

import numpy as np
from oemof.network import Node

from gridcon import components
from gridcon.errors import InputError
from gridcon.inputs import Inputs, LoadFile, SeriesFile
from gridcon.profiles import STANDARD_LOADS, standard_load
from gridcon.profiles.vdi4655 import vdi4655_load
from gridcon.scenario import InputFile, parameter
from gridcon.site.assets.asset import Asset
from gridcon.site.place import Place

_PROFILES = (*STANDARD_LOADS, "vdi4655", "flat")
_POTSDAM, _PERSONS = 4, 3


class Load(Asset, LoadFile):
    """A consumer: from a file, or a standard profile with its yearly energy."""

    profile: Literal[_PROFILES] | None = parameter(  # type: ignore[valid-type]
        None, "A BDEW profile; vdi4655 for a single house of three; or flat", example="g25"
    )
    annual_kwh: float | None = parameter(
        None, "Energy in a year. Without it: the file as it is", unit="kWh", example=50_000.0, ge=0
    )

    def problems(self) -> Iterator[str]:
        if self.paths and self.profile:
            yield 'It has both a file and a profile. Leave out one, or set profile = "".'
        elif self.profile and self.annual_kwh is None:
            yield "A profile needs annual_kwh."

    def read(self, key: str, inputs: Inputs) -> np.ndarray:
        if (measured := inputs.series(key, self.annual_kwh)) is not None:
            return measured.to_numpy()
        if not self.profile or self.annual_kwh is None:
            raise InputError(f"{key} needs a file, or a profile and annual_kwh.")
        axis, kwh = inputs.axis, self.annual_kwh
        if self.profile == "flat":
            return np.full(axis.length, kwh / axis.hours / axis.annual_weight)
        if self.profile == "vdi4655":
            inputs.notes.append(f"{key} is the VDI 4655 house in Potsdam, with {kwh:,.0f} kWh.")
            return vdi4655_load(axis, kwh, _POTSDAM, _PERSONS, inputs.holidays).to_numpy()
        inputs.notes.append(
            f"{key} is the standard profile {self.profile.upper()} with {kwh:,.0f} kWh a year. As "
            "the mean of many customers, it has lower peaks and uses more PV than a real load."
        )
        return standard_load(self.profile, axis, kwh, inputs.holidays).to_numpy()

    def nodes(self, place: Place) -> list[Node]:
        place.layout.load_kw = place.layout.load_kw + place.profile
        return [components.load(place.bus, place.profile, place.label)]


class _Register(LoadFile):
    """One column of a meter, which may have both signs."""

    may_be_negative: ClassVar[bool] = True


class Meter(Asset, LoadFile):
    """The site as its meter sees it today: import and export, with the existing PV netted off."""

    import_column: str | None = parameter(None, "The column of import", example="1.8.0")
    export_column: str | None = parameter(None, "The column of export", example="2.8.0")
    export_file: InputFile | None = parameter(
        None, "The file of export, if it is not in `file`", example="export.csv"
    )
    positive: Literal["import", "export"] = parameter(
        "import", "What a positive value means, where `column` is one signed column"
    )
    pv_kwp: float | None = parameter(
        None, "The PV behind the meter, for a limit per kWp", unit="kWp", example=8.0, gt=0
    )

    @property
    def has_two_registers(self) -> bool:
        """Whether the export is in a column or a file of its own."""
        return bool(self.export_column or self.export_file)

    def problems(self) -> Iterator[str]:
        if self.import_column and not self.has_two_registers:
            yield "meter.import_column needs meter.export_column or meter.export_file."
        if self.import_column and self.column:
            yield "meter.column is one signed column. Leave it out beside meter.import_column."
        if (self.has_two_registers or self.column or self.pv_kwp) and not self.paths:
            yield "The meter's keys need meter.file."

    def series_files(self, key: str) -> dict[str, SeriesFile]:
        shared = {name: getattr(self, name) for name in SeriesFile.model_fields}
        registers: dict[str, Any] = {key: shared | {"column": self.import_column or self.column}}
        if self.has_two_registers:
            own = {"column": self.export_column, "file": self.export_file or self.file}
            registers[f"{key}.export"] = shared | own
        return {name: _Register.model_construct(**values) for name, values in registers.items()}

    def reworded(self, text: str) -> str:
        """Reword a message of the file reader, so that it names this section's keys.

        Args:
            text: The message.

        Returns:
            The message with the keys of each register, such as `meter.export_column`.
        """
        if not self.has_two_registers:
            return text
        file = "meter.export_file" if self.export_file else "meter.file"
        text = text.replace("meter.column", "meter.import_column").replace(
            "meter.export.file", file
        )
        return text.replace("meter.export.column", "meter.export_column").replace(".export.", ".")

    def read(self, key: str, inputs: Inputs) -> np.ndarray:
        """Read the net load that the meter has measured.

        Args:
            key: Its own dotted key.
            inputs: The site's time axis and the files that were read.

        Returns:
            Import less export in each step, in kW.
        """
        first, *second = (np.asarray(inputs.series(name)) for name in self.series_files(key))
        if not second:
            net_kw = first if self.positive == "import" else -first
            inputs.warnings += _sign_warnings(net_kw, inputs)
            return net_kw
        if np.array_equal(first, second[0]) and first.any():
            raise InputError(
                "Import and export are the same series. Check meter.import_column and "
                "meter.export_column."
            )
        for kw in (first, *second):
            if kw.min() < 0 < kw.max() and min(-kw.min(), kw.max()) > 0.01 * np.ptp(kw):
                raise InputError("A column of the meter has both signs. Give it as meter.column.")
        import_kw, export_kw = np.abs(first), np.abs(second[0])
        hours = inputs.axis.step_hours * inputs.axis.annual_weight
        if (both_kwh := np.minimum(import_kw, export_kw).sum() * hours) >= 0.5:
            inputs.notes.append(
                f"Where the meter has both import and export in one step, they are netted. That "
                f"takes {both_kwh:,.0f} kWh a year off each, compared with your invoice."
            )
        inputs.warnings += _sign_warnings(import_kw - export_kw, inputs)
        return import_kw - export_kw

    def nodes(self, place: Place) -> list[Node]:
        layout, label = place.layout, f"{place.label}_surplus"
        demand_kw, surplus_kw = place.profile.clip(0), (-place.profile).clip(0)
        layout.load_kw = layout.load_kw + demand_kw
        layout.add_plant((label, str(place.bus)), surplus_kw, 1.0, self.pv_kwp)
        return [
            components.load(place.bus, demand_kw, f"{place.label}_demand"),
            components.pv(place.bus, surplus_kw, label=label),
        ]


def _sign_warnings(net_kw: np.ndarray, inputs: Inputs) -> Iterator[str]:
    """PV cannot export at night."""
    hour = inputs.axis.index.hour
    night_kw = net_kw[(hour >= 23) | (hour < 4)]
    if len(night_kw) and np.mean(night_kw < 0) > 0.5:
        yield (
            "The meter exports in most nights, which PV cannot. Unless wind or an engine explains "
            "that, swap its columns or change meter.positive."
        )
