import click

from gridcon.cli.options import set_option
from gridcon.errors import InputError
from gridcon.progress import waiting_for


@click.command("init")
@click.argument("study")
@click.option(
    "--example",
    metavar="NAME",
    help="Print a short file that runs as it is. site has factory, farm, depot, home, solar-park "
    "and atypical-use.",
)
@set_option
def command(study: str, example: str | None, changes: dict[str, str]) -> None:
    """Print a commented scenario file for STUDY, with every key and its default.

    Example: gridcon init site --example factory > factory.toml
    """
    with waiting_for("Loading the study"):
        text = _scenario_text(study, example, changes)
    # TOML is UTF-8, whatever the terminal's encoding.
    click.echo(text.encode(), nl=False)


def _scenario_text(study: str, example: str | None, changes: dict[str, str]) -> str:
    from gridcon.scenario.messages import suggestion
    from gridcon.studies import get_study, load_scenario

    found = get_study(study)
    if example is not None and example not in found.examples:
        cure = suggestion(example, found.examples) if found.examples else "Leave out --example."
        raise InputError(f"The study {study} has no example {example!r}. {cure}")
    if example and not changes:
        return found.examples[example].read_text(encoding="utf-8")
    # A study with examples is empty by default, so its first example shows the keys.
    name = example or (None if changes else next(iter(found.examples), None))
    return load_scenario(found.examples[name] if name else found, changes).to_toml()
