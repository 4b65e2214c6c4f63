"""The reproductions by name. Each is a module with `reproduce(...) -> Report`."""

from collections.abc import Callable
from importlib import import_module

from gridcon.errors import InputError
from gridcon.plots import Report
from gridcon.scenario.messages import suggestion

REPRODUCTIONS = {
    "gridcon": "gridcon.reproduce.gridcon_report",
    "thesis": "gridcon.reproduce.thesis",
    "htw": "gridcon.reproduce.htw",
    "household-irr": "gridcon.reproduce.household_irr",
    "strategies": "gridcon.reproduce.strategies",
}


def get_reproduction(name: str) -> Callable[..., Report]:
    """The function that reproduces a publication.

    Args:
        name: "gridcon", "thesis", "htw", "household-irr" or "strategies".

    Returns:
        A function that computes the publication's results and returns a `Report`. One that can
        work on the user's data takes `changes`, scenario values by dotted key.

    Raises:
        InputError: If there is no such publication.
    """
    if name not in REPRODUCTIONS:
        raise InputError(f"Unknown publication {name!r}. {suggestion(name, REPRODUCTIONS)}")
    return import_module(REPRODUCTIONS[name]).reproduce
