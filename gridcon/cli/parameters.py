import click

from gridcon.progress import waiting_for

_HEADING = """\
# Parameters

Every key of every study, as printed by `gridcon parameters`. A key without a default is optional.
`N` stands for a position in a list, counted from 0, and `NAME` for a name of your choice.
Shares are fractions: 5 % is `0.05`.
"""


@click.command("parameters")
@click.argument("studies", metavar="[STUDY]...", nargs=-1)
def command(studies: tuple[str, ...]) -> None:
    """Print each scenario key with its default, unit, range and source, as Markdown."""
    with waiting_for("Loading the studies"):
        from gridcon.scenario.reference import reference_markdown
        from gridcon.studies import STUDIES, get_study

        parts = [] if studies else [_HEADING]
        for name in studies or STUDIES:
            parts.append(f"## {name}\n\n{reference_markdown(get_study(name).scenario())}")
    click.echo("\n".join(parts).encode(), nl=False)
