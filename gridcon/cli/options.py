"""Options that several commands share."""

from collections.abc import Iterable
from pathlib import Path

import click

from gridcon.errors import InputError


def assignments(pairs: Iterable[str], option: str = "--set") -> dict[str, str]:
    """KEY=VALUE arguments as a table. Of two values for one key, the later counts."""
    values, problems = {}, []
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if equals and key.strip():
            values[key.strip()] = value
        else:
            problems.append(f"{option} takes KEY=VALUE, such as pv.kwp=5, not {pair!r}.")
    if problems:
        raise InputError(*problems)
    return values


set_option = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    callback=lambda context, option, pairs: assignments(pairs),
    help="Change one value, such as pv.saturation=4. May be repeated.",
)
solver_option = click.option(
    "--solver",
    type=click.Choice(["auto", "fast", "interior", "highs", "cbc"], case_sensitive=False),
    default="auto",
    help="auto takes the quickest route that is exact.",
)
overwrite_option = click.option(
    "--overwrite",
    is_flag=True,
    help="Write into a folder that holds other files. None of them is deleted.",
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one flat JSON object and nothing else."
)
FOLDER = click.Path(path_type=Path)
time_limit_option = click.option(
    "--time-limit",
    "--time-limit-s",
    "time_limit_s",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="For each solve. An integer model then gives its best solution, with its gap.",
)
mip_gap_option = click.option(
    "--mip-gap",
    type=click.FloatRange(min=0, max=1, max_open=True),
    metavar="FRACTION",
    help="The gap at which an integer model counts as solved: 0.01 is 1 %.",
)
