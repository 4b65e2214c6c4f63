import sys
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from gridcon.cli.options import (
    FOLDER,
    assignments,
    json_option,
    mip_gap_option,
    overwrite_option,
    set_option,
    solver_option,
    time_limit_option,
)
from gridcon.errors import InputError
from gridcon.progress import waiting_for

_COUNT = click.IntRange(min=1)
_MAX_REASONS = 3


@click.command("sweep")
@click.argument("source", metavar="STUDY|FILE.toml|FILE.py:NAME")
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=VALUES",
    help="A,B,C or START:STOP:STEP or -20%,+20%. In a sample also LOW:HIGH, normal(MEAN,SD) "
    "and others. May be repeated; by default, all combinations are run.",
)
@click.option("--cases", metavar="FILE", help="Run the rows of a CSV file or workbook instead.")
@click.option("--one-at-a-time", is_flag=True, help="Vary each key alone; draw a tornado chart.")
@click.option("--monte-carlo", type=_COUNT, metavar="N", help="Draw N random cases.")
@click.option("--latin-hypercube", type=_COUNT, metavar="N", help="Draw N evenly spread cases.")
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Of the sample; default 0.")
@set_option
@solver_option
@time_limit_option
@mip_gap_option
@click.option(
    "--out",
    type=FOLDER,
    metavar="DIR",
    required=True,
    help="Store each case, results.csv and report.html here. The same command carries on.",
)
@overwrite_option
@click.option(
    "--plot",
    multiple=True,
    metavar="KEY",
    help="A summary key to draw. May be repeated; the findings are about the first.",
)
@click.option("--workers", type=_COUNT, metavar="N", help="Processes; by default one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@json_option
def command(
    source: str,
    vary: tuple[str, ...],
    cases: str | None,
    one_at_a_time: bool,
    monte_carlo: int | None,
    latin_hypercube: int | None,
    seed: int | None,
    changes: dict[str, str],
    solver: str,
    time_limit_s: float | None,
    mip_gap: float | None,
    out: Path,
    overwrite: bool,
    plot: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Run a study, a scenario file or a function in a script for many values of its keys.

    Example: gridcon sweep local-grid --vary pv.saturation=1:7:2 --vary prl.weeks=0,13 --out sweep

    The exit status is 1 if a case failed. Its row in results.csv has the reason.
    """
    try:
        with redirect_stdout(sys.stderr):
            with waiting_for("Preparing the sweep"):
                from gridcon.output import json_text
                from gridcon.studies import load_scenario
                from gridcon.studies.scripts import from_script, is_script
                from gridcon.sweeps import sweep
                from gridcon.sweeps.report import FINDINGS

                design = _design(vary, cases, one_at_a_time, monte_carlo, latin_hypercube, seed)
                # A function that takes any keyword learns its keys from the design.
                is_bare_script = is_script(source) and not changes
                base = from_script(source) if is_bare_script else load_scenario(source, changes)
            table = sweep(
                base,
                design,
                solver=solver,
                time_limit_s=time_limit_s,
                mip_gap=mip_gap,
                out=out,
                overwrite=overwrite,
                outputs=plot,
                workers=workers,
                scheduler=scheduler,
            )
    except KeyboardInterrupt:
        click.echo("\nFinished cases are stored: the same command carries on.", err=True, nl=False)
        raise
    reasons = Counter(reason for reason in table["error"] if reason)
    for reason, count in reasons.most_common(_MAX_REASONS):
        click.echo(f"  {count:,} × {reason}", err=True)
    results, report = out / "results.csv", out / "report.html"
    if as_json:
        counts = {"cases": len(table), "failed": reasons.total()}
        click.echo(json_text(counts | {"results": results, "report": report}, None), nl=False)
    else:
        solved = len(table) - reasons.total()
        click.echo(f"{table.attrs[FINDINGS]}\n")
        click.echo(f"Solved {solved:,} of {len(table):,} cases.")
        click.echo(f"Table:  {results}\nReport: {report}")
    if reasons:
        sys.exit(1)


def _design(
    vary: tuple[str, ...],
    cases: str | None,
    one_at_a_time: bool,
    monte_carlo: int | None,
    latin_hypercube: int | None,
    seed: int | None,
) -> Any:
    from gridcon.sweeps import LatinHypercube, MonteCarlo, OneAtATime

    values = assignments(vary, "--vary")
    if len(values) < len(vary):
        raise InputError("A key has two --vary. Give all its values in one, as KEY=A,B,C.")
    if bool(values) == bool(cases):
        raise InputError("Give either --vary KEY=A,B,C or --cases FILE.")
    if sum(map(bool, (cases, one_at_a_time, monte_carlo, latin_hypercube))) > 1:
        raise InputError(
            "Give only one of --cases, --one-at-a-time, --monte-carlo and --latin-hypercube."
        )
    if monte_carlo:
        return MonteCarlo(values, monte_carlo, seed or 0)
    if latin_hypercube:
        return LatinHypercube(values, latin_hypercube, seed or 0)
    if seed is not None:
        raise InputError("--seed needs --monte-carlo N or --latin-hypercube N.")
    return OneAtATime(values) if one_at_a_time else cases or values
