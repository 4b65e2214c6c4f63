import click

from gridcon.cli.options import set_option


@click.command("init")
@click.argument("study")
@set_option
def command(study: str, changes: dict[str, str]) -> None:
    """Print a commented scenario file for STUDY, with every key and its default.

    Example: gridcon init local-grid > my-grid.toml
    """
    from gridcon.studies import get_study

    # TOML is UTF-8, whatever the terminal's encoding.
    click.echo(get_study(study).scenario().updated(changes).to_toml().encode(), nl=False)
