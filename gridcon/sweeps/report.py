"""The files of a finished sweep: results.csv, its scenario, and the report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from gridcon.errors import InputError
from gridcon.output import csv_text, write_folder
from gridcon.plots import Chapter, Chart, Report, Table, bar_chart
from gridcon.scenario.fields import field_at, stated
from gridcon.scenario.places import scenario_in
from gridcon.sweeps.charts import chart, histogram, scatter, tornado
from gridcon.sweeps.designs import Plan
from gridcon.sweeps.identity import model_version
from gridcon.sweeps.indices import sensitivity
from gridcon.sweeps.job import Job, Outcome
from gridcon.sweeps.progress import say
from gridcon.sweeps.store import KIND
from gridcon.sweeps.table import (
    ERROR,
    WARNINGS,
    cell,
    is_constant,
    numeric_outputs,
    output_values,
)

DEFAULT_OUTPUTS = 4
MAX_WARNINGS = 5
_ABOUT_THE_SOLVE = ("gap", "solve_seconds")


def save(
    folder: Path,
    overwrite: bool,
    job: Job,
    plan: Plan,
    table: pd.DataFrame,
    outcomes: Sequence[Outcome],
    outputs: Sequence[str],
) -> None:
    chapters = [_about(job, plan, table), *_failures(plan, table)]
    chapters += [_output(plan, table, output) for output in _drawn(table, outputs)]
    chapters.append(_cases(table))
    failed = (table[ERROR] != "").sum()
    report = Report(
        f"Sweep: {job.study.title}",
        f"{plan.description}. Solver {job.solver}, model version {model_version()}.",
        chapters,
        headlines=[("Cases", f"{len(table):,}", ""), ("Failed", f"{failed:,}", "")],
        warnings=_warnings(outcomes),
        notes=_common_notes(outcomes),
    )
    files = {"results.csv": csv_text(table), "scenario.toml": scenario_in(folder, job.base)}
    write_folder(folder, KIND, files | report.files(), overwrite)


def _drawn(table: pd.DataFrame, wanted: Sequence[str]) -> list[str]:
    """The outputs that were asked for, or else the study's headline figures that vary."""
    found = []
    for output in [wanted] if isinstance(wanted, str) else wanted:
        try:
            output_values(table, output)
            found.append(output)
        except InputError as error:  # no reason to withhold the results
            say(f"Not drawn: {error}")
    known = [output for output in numeric_outputs(table) if output not in _ABOUT_THE_SOLVE]
    varying = [output for output in known if not is_constant(table[output])]
    headlines = [output for output in table.attrs["labels"] if output in varying]
    return found or (headlines or varying or known[:1])[:DEFAULT_OUTPUTS]


def _about(job: Job, plan: Plan, table: pd.DataFrame) -> Chapter:
    rows = []
    for key in plan.keys:
        field = field_at(type(job.base), key)
        unit, meaning = (stated(field, "unit"), field.description or "") if field else ("", "")
        rows.append((key, plan.distributions.get(key) or _span(table[key]), unit, meaning))
    varied = pd.DataFrame(rows, columns=["Key", "Values", "Unit", "Meaning"])
    items = [Table("varied", "The varied keys", varied)]
    fixed = [(k, str(cell(v))) for k, v in job.base.changes().items() if k not in plan.keys]
    if fixed:
        caption = "Other keys that differ from the study's defaults"
        items.append(Table("fixed", caption, pd.DataFrame(fixed, columns=["Key", "Value"])))
    return Chapter("What was varied", items=items)


def _span(column: pd.Series) -> str:
    distinct = column.drop_duplicates()
    if column.dtype.kind in "iuf" and len(distinct) > 8:
        return f"{len(distinct):,} values from {column.min():,.6g} to {column.max():,.6g}"
    texts = [
        "not set" if pd.isna(v) else f"{v:.6g}" if type(v) is float else str(v) for v in distinct
    ]
    return ", ".join(texts[:8]) + (f" and {len(texts) - 8:,} more" if len(texts) > 8 else "")


def _failures(plan: Plan, table: pd.DataFrame) -> Iterator[Chapter]:
    rows = [(plan.describe(index), reason) for index, reason in table[ERROR].items() if reason]
    if rows:
        failed = pd.DataFrame(rows, columns=["Case", "Reason"])
        text = "These cases have no result, and are missing from the figures."
        items = [Table("failed", "Each with its reason", failed, folded=len(rows) > 10)]
        yield Chapter("Failed cases", text, items)


def _output(plan: Plan, table: pd.DataFrame, output: str) -> Chapter:
    values = output_values(table, output)
    if plan.kind == "sample" and not is_constant(values):
        return Chapter(str(values.name), *_sampled(table, output))
    if plan.kind == "one at a time" and pd.notna(values.iloc[0]):
        caption = (
            f"How far each key moves {output}. The scenario's own value of a key is in "
            "brackets, and the value that gives a bar stands at its end."
        )
        figure = Chart(output, caption, partial(tornado, table, output))
    else:
        figure = Chart(output, f"{output} in each case.", partial(chart, table, output))
    return Chapter(str(values.name), items=[figure])


def _sampled(table: pd.DataFrame, output: str) -> tuple[str, list[Chart | Table]]:
    items: list[Chart | Table] = [
        Chart(f"{output}_spread", f"The spread of {output}.", partial(histogram, table, output)),
        Chart(output, "Each case against each key.", partial(scatter, table, output)),
    ]
    try:
        indices = sensitivity(table, output)
    except InputError as error:
        return str(error), items
    caption = (
        "A key's first-order index is the share of the variance that it explains alone "
        "(RBD-FAST). What the indices together lack of 1 is due to interactions, or to chance."
    )
    draw = partial(bar_chart, indices["first_order"].round(2), "First-order index", horizontal=True)
    items.append(Chart(f"{output}_sensitivity", caption, draw))
    caption = "The indices. The margin is half the width of the 95 % interval."
    items.append(Table(f"{output}_sensitivity", caption, indices.round(3)))
    missing = table[output].isna().sum()
    text = f"{missing:,} cases have no value and are left out, which can bias the indices."
    return text if missing else "", items


def _cases(table: pd.DataFrame) -> Chapter:
    shown = table.drop(columns=[WARNINGS, ERROR, *_ABOUT_THE_SOLVE], errors="ignore")
    text = "results.csv has every case and column, with all digits."
    return Chapter("Cases", text, [Table("cases", "The cases", shown, folded=len(table) > 20)])


def _warnings(outcomes: Sequence[Outcome]) -> list[str]:
    counts = Counter(warning for outcome in outcomes for warning in outcome.warnings)
    warnings = [
        f"In {count:,} of {len(outcomes):,} cases: {warning}"
        for warning, count in counts.most_common(MAX_WARNINGS)
    ]
    if len(counts) > MAX_WARNINGS:
        warnings.append(f"There are more in the column '{WARNINGS}' of results.csv.")
    return warnings


def _common_notes(outcomes: Sequence[Outcome]) -> list[str]:
    solved = [outcome for outcome in outcomes if not outcome.error]
    counts = Counter(note for outcome in solved for note in outcome.notes)
    return [note for note, count in counts.items() if count == len(solved)]
