"""What should this site build, how should it run, and what does that save?"""

from pathlib import Path
from typing import Any

from pydantic import create_model

from gridcon.errors import InputError
from gridcon.scenario import Named, Tables
from gridcon.site import Asset
from gridcon.studies import Study
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.study import SiteModel, build, run

_TITLE = "What this site should build"
_EXAMPLES = ("factory", "farm", "depot", "home", "solar-park", "atypical-use")

STUDY = Study(
    scenario=SiteScenario,
    run=run,
    title=_TITLE,
    examples={name: Path(__file__).with_name("examples") / f"{name}.toml" for name in _EXAMPLES},
)


def study_with(name: str, /, **kinds: type[Asset]) -> Study:
    """The study `site` with further kinds of asset.

    Args:
        name: The new study's name, by which its scenario files refer to it.
        kinds: Each `Asset` class by the name of its tables: `engine=Engine` gives `[engine.NAME]`.

    Returns:
        A study that `gridcon.load_scenario` and `gridcon.run` take.
    """
    if taken := [kind for kind in kinds if kind in SiteScenario.model_fields]:
        raise InputError(f"A site has a table {taken[0]} already. Give your kind another name.")
    tables: Any = {kind: (Named[asset], Tables()) for kind, asset in kinds.items()}  # type: ignore[valid-type]
    scenario = create_model(
        "OwnSite", __base__=SiteScenario, __doc__=SiteScenario.__doc__, **tables
    )
    scenario.study = name
    return Study(scenario=scenario, run=run, title=_TITLE)


__all__ = ["SiteModel", "SiteScenario", "build", "study_with"]
