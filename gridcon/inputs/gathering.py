"""Read all files of a study, and report their problems together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from gridcon.errors import InputError
from gridcon.inputs.period import Span, choose_axis, period_notes
from gridcon.inputs.plausibility import (
    LONGEST_STEP_HOURS,
    coarse_step_warnings,
    holiday_warnings,
)
from gridcon.inputs.sections import LoadFile, PvInput, SeriesFile, Time, WeatherInput
from gridcon.inputs.series import Inputs
from gridcon.inputs.sources import FileSource, WeatherSource, file_source, weather_source
from gridcon.scenario import Section
from gridcon.timeseries.axis import LOCAL_TIMEZONE, TimeAxis
from gridcon.timeseries.moving import By, plan_move


def read_inputs(
    time: Time,
    sections: Mapping[str, SeriesFile],
    *,
    default_year: int,
    default_step_minutes: float = 15,
    longest_file_hours: float = LONGEST_STEP_HOURS,
) -> Inputs:
    """Read every file of a study and choose its time axis.

    What `time` leaves open comes from the files: the first sets the period, and the finest sets the
    step, down to a minute. The step is no longer than the default, unless the first section is a
    load that has a file.

    Args:
        time: The period and the step, as far as the scenario gives them.
        sections: The sections that may name files, by their dotted keys in the scenario.
        default_year: The year to take if neither `time` nor a file gives a period.
        default_step_minutes: The longest step that is chosen unasked, in minutes.
        longest_file_hours: A file of power with longer steps than this is refused as too coarse.

    Returns:
        The axis, and each section's series on it.

    Raises:
        InputError: Files are faulty or too short. One error lists all problems.
    """
    problems: list[str] = []
    files, weather = _read_all(sections, time.timezone, problems)
    warnings = [*_options_without_file(sections), *_holiday_warnings(time, sections)]
    for key, source in files.items():
        if sections[key].quantity == "power":
            with _collecting(problems):
                warnings += coarse_step_warnings(key, source.reading.step, longest_file_hours)
    if problems:
        for source in files.values():
            with _collecting(problems):
                if source.series.hasnans:
                    source.reading.require_complete()
        raise InputError(*problems)

    spans = []
    for key, section in sections.items():
        if key in files:
            spans.append(Span(f"{key}.file", files[key].axis, section.moves_by))
        elif key in weather and not weather[key].weather.typical:
            axis = weather[key].weather.axis
            local = TimeAxis(axis.start_s, axis.step_s, axis.length, time.timezone)
            spans.append(Span(f"{key}.weather", local, "date"))
    first = next(iter(sections.values()), None)
    measured_load = isinstance(first, LoadFile) and bool(first.paths)
    longest_s = 3600 if measured_load else round(default_step_minutes * 60)
    axis = choose_axis(time, spans, default_year, longest_s)

    notes = period_notes(axis, spans[0] if spans else None)
    inputs = Inputs(axis, notes, warnings, sections, files, getattr(time, "holidays", None))
    for key, section in sections.items():
        with _collecting(problems):
            if key in files:
                _require_cover(f"{key}.file", files[key].axis, axis, section.moves_by)
                files[key].on(axis, section.moves_by)
            elif key in weather:
                _require_cover(f"{key}.weather", weather[key].weather.axis, axis, "date")
    if problems:
        raise InputError(*problems)
    return inputs


def file_problems(scenario: Section) -> list[str]:
    """Check the files that a scenario names, without choosing an axis. What is read is cached.

    Args:
        scenario: A scenario, or any section of one.

    Returns:
        A message for each problem.
    """
    time = getattr(scenario, "time", None)
    problems: list[str] = []
    timezone = time.timezone if isinstance(time, Time) else LOCAL_TIMEZONE
    # A study that completes or drops sections before it reads them says so in this method.
    own = getattr(scenario, "series_files", None)
    _read_all(own() if own else dict(_file_sections(scenario, "")), timezone, problems)
    return problems


def _file_sections(section: Section, prefix: str) -> Iterator[tuple[str, SeriesFile]]:
    for name, value in section:
        if isinstance(value, SeriesFile):
            yield prefix + name, value
        elif isinstance(value, Section):
            yield from _file_sections(value, f"{prefix}{name}.")


def _read_all(
    sections: Mapping[str, SeriesFile], timezone: str, problems: list[str]
) -> tuple[dict[str, FileSource], dict[str, WeatherSource]]:
    files, weather = {}, {}
    for key, section in sections.items():
        if section.paths:
            with _collecting(problems, f"{key}.file"):
                files[key] = file_source(key, section, timezone)
        if not isinstance(section, WeatherInput):
            continue
        # Beside a PV file, built-in weather is seldom needed and cannot be wrong.
        if isinstance(section.weather, Path) or (section.weather and not section.paths):
            with _collecting(problems, f"{key}.weather"):
                weather[key] = weather_source(key, section, timezone)
        if (
            key in files
            and isinstance(section, PvInput)
            and section.kwp is not None
            and not (section.file_kwp or files[key].reading.kwp or section.standing_kwp)
        ):
            problems.append(
                f"{key}.kwp would scale {key}.file, which does not say its plant's size. Set "
                f"{key}.file_kwp to that size, or leave out {key}.kwp to take the file as it is."
            )
    return files, weather


def _require_cover(key: str, own: TimeAxis, axis: TimeAxis, by: By) -> None:
    try:
        plan_move(own.start_s, own.end_s, axis, by)
    except InputError as error:
        raise InputError(
            f"{key} is too short. {error} Give a longer file, or choose the study's period with "
            "time.start and time.days."
        ) from None


@contextmanager
def _collecting(problems: list[str], subject: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += [
            problem if problem.startswith(subject) else f"{subject}: {problem}"
            for problem in error.problems
        ]


def _options_without_file(sections: Mapping[str, SeriesFile]) -> Iterator[str]:
    for key, section in sections.items():
        if not section.paths and not isinstance(getattr(section, "weather", None), Path):
            given = [name for name in ("column", "unit") if getattr(section, name) is not None]
            if given:
                keys = ", ".join(f"{key}.{name}" for name in given)
                yield f"No effect, since {key}.file is not set: {keys}."


def _holiday_warnings(time: Time, sections: Mapping[str, SeriesFile]) -> Iterator[str]:
    yield from holiday_warnings("time.holidays", getattr(time, "holidays", None), time.timezone)
    for region in {getattr(section, "holidays", None) for section in sections.values()}:
        yield from holiday_warnings("load.holidays", region, time.timezone)
