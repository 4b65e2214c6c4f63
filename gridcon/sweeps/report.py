"""The files of a finished sweep: results.csv, its scenario, and the report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from gridcon.errors import InputError
from gridcon.formatting import capitalised, listed
from gridcon.output import csv_text, write_folder
from gridcon.plots import Chapter, Chart, Report, Table, bar_chart
from gridcon.progress import waiting_for
from gridcon.scenario.fields import field_at, stated
from gridcon.scenario.model import key_words
from gridcon.scenario.places import scenario_in
from gridcon.sweeps.answer import answer, named, state, warnings
from gridcon.sweeps.charts import chart, histogram, scatter, tornado
from gridcon.sweeps.designs import Plan
from gridcon.sweeps.findings import ABOUT_THE_SOLVE, Findings
from gridcon.sweeps.identity import model_version
from gridcon.sweeps.job import Job, Outcome
from gridcon.sweeps.progress import say
from gridcon.sweeps.quantities import Quantity
from gridcon.sweeps.store import KIND
from gridcon.sweeps.table import ERROR, NAME, WARNINGS, cell, output_values

MAX_COLUMNS = 4
"""Of a table on the page, which must fit a phone. Only the sizes of each case may add more."""
MAX_ROWS = 30
FINDINGS = "findings"
"""The entry of a saved sweep's `table.attrs` that has the answer and the warnings as text."""


def save(
    folder: Path,
    overwrite: bool,
    job: Job,
    plan: Plan,
    table: pd.DataFrame,
    outcomes: Sequence[Outcome],
    outputs: Sequence[str],
) -> None:
    found = Findings(job.base, plan, table, outcomes, _known(table, outputs))
    with waiting_for("Writing the report"):
        report = sweep_report(job, found)
        files = {"results.csv": csv_text(table), "scenario.toml": scenario_in(folder, job.base)}
        write_folder(folder, KIND, files | report.files(), overwrite)
    table.attrs[FINDINGS] = repr(replace(report, warnings=warnings(found, False), notes=()))


def sweep_report(job: Job, found: Findings) -> Report:
    drawn = [each for each in found.varying if each.key in found.wanted]
    chapters = [
        *_choices(found),
        *(_result(found, each) for each in drawn or found.leading),
        *_turning_points(found),
        *_cases(found),
        *_failures(found),
        _appendix(job, found),
    ]
    first_screen, count = answer(found), len(found.table)
    design = found.plan.description.replace("One key", "One input")
    return Report(
        _title(job, found),
        f"{design}, {count:,} case{'s' * (count > 1)}.",
        chapters,
        headlines=first_screen.headlines,
        warnings=warnings(found),
        notes=_common_notes(found.outcomes),
        answer=first_screen,
        keys=dict.fromkeys(found.table, "") | key_words(job.base),
    )


def _title(job: Job, found: Findings) -> str:
    """A function's name tells a reader nothing, so without a docstring the inputs name it."""
    if job.study.title != job.base.study:
        return f"Sweep: {job.study.title}"
    return f"Sweep over {named(found.inputs or found.all_inputs)}"


def _known(table: pd.DataFrame, wanted: Sequence[str]) -> list[str]:
    found = []
    for output in [wanted] if isinstance(wanted, str) else wanted:
        try:
            output_values(table, output)
            found.append(output)
        except InputError as error:  # no reason to withhold the results
            say(f"Not drawn: {error}")
    return found


def _choices(found: Findings) -> Iterator[Chapter]:
    objective, rankings = found.objective, found.rankings
    if objective is None or not rankings:
        return
    choices = [each for each in found.inputs if each.role == "choice"]
    assumed = [each for each in found.inputs if each not in choices]
    values = found.values(objective)
    if len(rankings) == 1:
        rows = rankings[0][:10]
        columns = {"Choice": [capitalised(found.describe(row, choices)) for row in rows]}
        gaps = {f"Behind the best ({objective.unit})": (values[rows] - values[rows[0]]).abs()}
        caption = f"The choices by {objective.words}, the best first"
    else:
        rows, seconds = ([each[place] for each in rankings] for place in (0, 1))
        columns = {
            name: [capitalised(found.describe(row, inputs)) for row in rows[:MAX_ROWS]]
            for name, inputs in (("Assumptions", assumed), ("Best choice", choices))
        }
        leads = (values[rows] - values[seconds].to_numpy()).abs()
        gaps = {f"Lead over the next ({objective.unit})": leads[:MAX_ROWS]}
        caption = _cut("The best choice under each set of assumptions", len(rows))
    numbers = {objective.heading: values[rows[:MAX_ROWS]], **gaps}
    frame = pd.DataFrame(columns | {name: list(column) for name, column in numbers.items()})
    table = Table("choices", caption, frame, decimals=dict.fromkeys(numbers, 0))
    text = "Only cases with the same assumptions are ranked against each other."
    yield Chapter("The best choice", text if assumed else "", [table])


def _result(found: Findings, result: Quantity) -> Chapter:
    """Charts are named by the result's key."""
    name, plan = result.key, found.plan
    table, output = _in_words(found, result)
    if plan.kind == "sample":
        return Chapter(result.label, *_sampled(found, result))
    if plan.kind == "one at a time" and pd.notna(table[output].iloc[0]):
        caption = (
            f"How far each input moves {result.noun}. The scenario's own value of an input is in "
            "brackets, and the value that gives a bar stands at its end."
        )
        return Chapter(result.label, items=[Chart(name, caption, partial(tornado, table, output))])
    values, effects = found.values(result), found.effects(result)
    subject = f"The size of {result.noun}" if result.role == "size" else capitalised(result.noun)
    caption = f"{subject} ranges from {result.text(values.min(), values.max(), rounded=True)}."
    if len(effects) == len(found.inputs) > 1:
        (strongest, most), (_, second), *_ = effects.items()
        if most - second > found.tolerance(result):
            caption += f" Over the values tried, {strongest.noun} moves it most."
    idle = [each for each, effect in effects.items() if not effect]
    if plan.kind == "grid" and 0 < len(idle) < len(found.inputs):  # their lines would coincide
        table, output = _in_words(found, result, idle)
        caption += f" It does not depend on {listed(each.noun for each in idle)}."
    items: list[Chart | Table] = [Chart(name, caption, partial(chart, table, output))]
    if result == found.main and len(effects) > 1:
        rows = [
            (each.label, _values(found, each), 100 * effect if result.unit == "%" else effect)
            for each, effect in effects.items()
        ]
        change = replace(result, label="Largest effect", unit=result.unit.replace("%", "points"))
        frame = pd.DataFrame(rows, columns=["Input", "Values tried", change.heading])
        caption = f"The most that each input moves {result.noun} while the others stay the same"
        items.append(Table(f"{name}_effects", caption, frame))
    return Chapter(result.label, items=items)


def _sampled(found: Findings, result: Quantity) -> tuple[str, list[Chart | Table]]:
    name, noun = result.key, result.noun
    table, output = _in_words(found, result)
    is_main = result == found.main or name in found.wanted
    items: list[Chart | Table] = [
        Chart(f"{name}_spread", f"The spread of {noun}.", partial(histogram, table, output)),
        Chart(name, "Each case against each input.", partial(scatter, table, output), is_main),
    ]
    if not found.has_indices(result):
        return "There are too few cases or too little spread to rank the inputs.", items
    indices = found.indices(result)
    caption = (
        f"The share of the variance of {noun} that each input explains alone. Their sum differs "
        "from 100 % by chance, and falls short where inputs act together."
    )
    labels = {each.key: each.label for each in found.all_inputs}
    percent = (100 * indices[["first_order", "first_order_margin"]]).rename(index=labels).round()
    shares = percent["first_order"].clip(0, 100)
    draw = partial(bar_chart, shares, "Share of the variance (%)", horizontal=True)
    items.append(Chart(f"{name}_sensitivity", caption, draw, len(found.inputs) > 1))
    items.append(Table(f"{name}_sensitivity", "The indices", indices.round(3), on_page=False))
    if is_main and len(found.inputs) > 1:
        frame = pd.DataFrame({"Share (%)": shares, "± (points)": percent["first_order_margin"]})
        caption = "These shares with their 95 % margins, as first-order indices by RBD-FAST"
        items.append(Table(f"{name}_shares", caption, frame.rename_axis("Input")))
    missing = table[output].isna().sum()
    text = f"{missing:,} cases have no value and are left out, which can bias these shares."
    return text if missing else "", items


def _in_words(
    found: Findings, result: Quantity, without: Sequence[Quantity] = ()
) -> tuple[pd.DataFrame, str]:
    """A sweep's table with one result, whose columns are named in words; and that result's."""
    columns: dict[str, pd.Series] = {}
    for each in [
        *(each for each in found.inputs or found.all_inputs if each not in without),
        result,
    ]:
        heading = each.heading
        while heading in columns:
            heading += " "
        columns[heading] = each.shown(
            found.values(each) if each is result else found.table[each.key]
        )
    table = pd.DataFrame({NAME: found.plan.names} | columns if found.plan.names else columns)
    *keys, output = columns
    if without:
        table = table.groupby(keys, sort=False, dropna=False, as_index=False).first()
    table.attrs["keys"] = keys
    return table, output


def _turning_points(found: Findings) -> Iterator[Chapter]:
    if found.plan.kind == "sample" and len(found.inputs) > 1:
        return
    has_others = len(found.inputs) > 1 and found.plan.kind != "one at a time"
    rows: list[tuple[str, ...]] = []
    for turn in found.turning_points:
        result, along, signs = turn.result, turn.along, found.signs(turn.result)
        others = [each for each in found.inputs if each != along]
        for before, after in turn.pairs[: MAX_ROWS - len(rows)]:
            change = f"from {state(result, signs[before])} to {state(result, signs[after])}"
            rows.append(
                (
                    f"{result.label}: {change}",
                    f"{along.label}: from {found.input_text(along, before, after)}",
                    *[capitalised(found.describe(before, others))] * has_others,
                )
            )
    if rows:
        frame = pd.DataFrame(rows, columns=["What turns", "Where", "Given"][: 2 + has_others])
        count = sum(len(turn.pairs) for turn in found.turning_points)
        text = (
            "Each row is a pair of neighbouring cases that differ in one input. The turning point "
            "lies between them; a sweep in finer steps narrows it down."
        )
        table = Table("turning_points", _cut("Turning points", count), frame, len(rows) > 10)
        yield Chapter("Where the answer turns", text, [table])


def _cases(found: Findings) -> Iterator[Chapter]:
    inputs = pd.DataFrame(
        [(each.label, _values(found, each)) for each in found.all_inputs],
        columns=["Input", "Values"],
    )
    items = [Table("inputs", "What was varied", inputs)]
    if found.results:
        rows = []
        for each in found.results[:MAX_ROWS]:
            values = found.values(each)
            ends = [values.min(), values.max() if each in found.varying else values.min()]
            if any(ends):
                rows.append((each.heading, *each.texts(ends, rounded=True)))
        ranges = pd.DataFrame(rows, columns=["Result", "Lowest", "Highest"])
        items += [Table("ranges", "The range of each result", ranges)] * bool(rows)
    if found.varying and found.plan.kind != "sample":
        items.append(_overview(found))
    text = "The file results.csv has every case and every result, with all digits."
    yield Chapter("The cases", text, items)


def _overview(found: Findings) -> Table:
    values = found.values(found.varying[0]).dropna()
    rows, caption = list(values.index), "Each case"
    if len(rows) > MAX_ROWS:
        ranked = list(values.sort_values(kind="stable").index)
        rows = ranked[:5] + ranked[-5:]
        caption = f"The five cases each with the lowest and the highest {found.varying[0].words}"
    if found.plan.kind == "grid" and len(found.inputs) <= 2:
        columns = [(x.heading, x.texts(found.table[x.key][rows])) for x in found.inputs]
    else:
        columns = [("Case", [capitalised(found.describe(row)) for row in rows])]
    room = MAX_COLUMNS - len(columns)
    for each in found.varying[:room] + [x for x in found.leading[room:] if x.role == "size"]:
        columns.append((each.heading, list(each.shown(found.values(each))[rows])))
    frame = pd.DataFrame(dict(enumerate(cells for _, cells in columns)))
    frame.columns = pd.Index([heading for heading, _ in columns])
    return Table("overview", caption, frame, folded=len(rows) > 12)


def _failures(found: Findings) -> Iterator[Chapter]:
    """The reasons name keys, so they stand in the appendix."""
    errors = found.table[ERROR].items()
    if rows := [(found.plan.describe(index), reason) for index, reason in errors if reason]:
        failed = pd.DataFrame(rows, columns=["Case", "Reason"])
        text = "These cases have no result, and are missing from the figures."
        items = [Table("failed", "Each with its reason", failed, folded=len(rows) > 10)]
        yield Chapter("Failed cases", text, items, appendix=True)


def _appendix(job: Job, found: Findings) -> Chapter:
    plan, table, rows = found.plan, found.table, []
    for key in plan.keys:
        field = field_at(type(job.base), key)
        unit, meaning = (stated(field, "unit"), field.description or "") if field else ("", "")
        values = plan.distributions.get(key) or _values(found, Quantity(key, key))
        rows.append((key, values, unit, meaning))
    varied = pd.DataFrame(rows, columns=["Key", "Values", "Unit", "Meaning"])
    varied = varied.loc[:, (varied != "").any()]
    cases = table.drop(columns=[WARNINGS, ERROR, *ABOUT_THE_SOLVE], errors="ignore")
    items = [
        Table("varied", "The varied keys", varied),
        Table("cases", "The cases", cases, on_page=False),
    ]
    fixed = [
        (key, value.name if isinstance(value, Path) else str(cell(value)))
        for key, value in job.base.changes().items()
        if key not in plan.keys
    ]
    if fixed:
        caption = "Other keys that differ from the study's defaults"
        items.append(Table("fixed", caption, pd.DataFrame(fixed, columns=["Key", "Value"])))
    text = f"Solver {job.solver}, model version {model_version()}."
    return Chapter("The sweep's keys", text, items, appendix=True)


def _values(found: Findings, quantity: Quantity) -> str:
    column = found.table[quantity.key]
    distinct = column.drop_duplicates()
    if column.dtype.kind in "iuf":
        if len(distinct) > 6:
            kind = "random values" if found.plan.kind == "sample" else "values"
            return f"{len(distinct):,} {kind} from {quantity.text(column.min(), column.max())}"
        distinct = distinct.sort_values()
    more = f" and {len(distinct) - 8:,} more" if len(distinct) > 8 else ""
    return quantity.text(*distinct.iloc[:8], joint="; ") + more


def _cut(caption: str, count: int) -> str:
    return f"{caption}: the first {MAX_ROWS} of {count:,}" if count > MAX_ROWS else caption


def _common_notes(outcomes: Sequence[Outcome]) -> list[str]:
    solved = [outcome for outcome in outcomes if not outcome.error]
    counts = Counter(note for outcome in solved for note in outcome.notes)
    return [note for note, count in counts.items() if count == len(solved)]
