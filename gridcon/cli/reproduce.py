from contextlib import ExitStack
from pathlib import Path

import click

from gridcon.cli.options import FOLDER, overwrite_option, set_option
from gridcon.errors import InputError
from gridcon.progress import waiting_for


@click.command("reproduce")
@click.argument("name", metavar="gridcon|thesis|htw|household-irr|strategies")
@click.option("--out", type=FOLDER, metavar="DIR", required=True, help="Write the report here.")
@set_option
@overwrite_option
def command(name: str, out: Path, changes: dict[str, str], overwrite: bool) -> None:
    """Compute a publication's tables and figures, and set them beside the published ones.

    With --set, a reproduction works on your data: --set load.file=meter.csv
    """
    with ExitStack() as waiting:
        waiting.enter_context(waiting_for(f"Reproducing {name}"))
        from inspect import signature

        from gridcon.output import check_folder
        from gridcon.reproduce import get_reproduction

        reproduce = get_reproduction(name)
        arguments = signature(reproduce).parameters
        if changes and "changes" not in arguments:
            raise InputError(f"The reproduction {name} has fixed inputs. Leave out --set.")
        check_folder(out, overwrite, "report")
        if "progress" in arguments:  # it has a bar of its own
            waiting.close()
        report = reproduce(changes=changes) if changes else reproduce()
        path = report.save(out, overwrite)
    click.echo(f"{report}\n\nReport: {path}")
