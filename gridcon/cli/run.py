import gc
import sys
from contextlib import redirect_stdout
from pathlib import Path

import click

from gridcon.cli.options import (
    FOLDER,
    json_option,
    mip_gap_option,
    overwrite_option,
    set_option,
    solver_option,
    time_limit_option,
)
from gridcon.errors import InputError
from gridcon.progress import waiting_for


@click.command("run")
@click.argument("source", metavar="STUDY|FILE.toml|FILE.py:NAME")
@set_option
@solver_option
@time_limit_option
@mip_gap_option
@click.option(
    "--out", type=FOLDER, metavar="DIR", help="Write summary, flows, figures and report.html here."
)
@overwrite_option
@json_option
def command(
    source: str,
    changes: dict[str, str],
    solver: str,
    time_limit_s: float | None,
    mip_gap: float | None,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Run a study with its defaults, a scenario file, or a function in a script.

    Example: gridcon run local-grid --set pv.saturation=4 --out results
    """
    # Whatever a library prints must not get into the JSON.
    with redirect_stdout(sys.stderr), waiting_for(Path(source).name):
        from gridcon.output import check_folder, json_text
        from gridcon.plots import Report
        from gridcon.studies import load_scenario, run

        problems: list[str] = []
        try:
            scenario = load_scenario(source, changes)
        except InputError as error:
            problems += error.problems
        try:
            if out:
                check_folder(out, overwrite, "result")
        except InputError as error:
            problems += error.problems
        if problems:
            raise InputError(*problems)
        result = run(scenario, solver, time_limit_s, mip_gap)
        gc.freeze()  # drawing makes much garbage, and the libraries need not be searched for it
        try:
            report = result.save(out, overwrite) if out else None
        finally:
            gc.unfreeze()
    if as_json:
        click.echo(json_text(result.summary(), indent=None), nl=False)
        if remarks := Report("", warnings=result.warnings, notes=result.notes).remarks():
            click.echo(remarks, err=True)
    else:
        click.echo(result)
    if report:
        click.echo(f"\nReport: {report}", err=as_json)
