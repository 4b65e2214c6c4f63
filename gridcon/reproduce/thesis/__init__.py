"""A thesis on standard load profiles and PV: table 2, figures 1 to 11, and why some differ."""

from gridcon.plots import Report
from gridcon.reproduce.thesis import causes, mixes, sizing, storage

__all__ = ["reproduce"]


def reproduce(with_causes: bool = True) -> Report:
    """Published beside computed. The experiments on the causes take most of the time."""
    chapters = [*sizing.chapters(), *mixes.chapters(), *storage.chapters()]
    return Report(
        "Load profiles and PV",
        "A thesis's three linear programs, computed anew for 2014 in steps of 15 minutes.",
        [*chapters, *(causes.chapters() if with_causes else ())],
        sizing.headlines(),
        notes=[
            "The thesis's PV profile is not public. A reconstruction of the standard profile ES0 "
            "stands in for it, and six of its twelve monthly levels are estimates.",
            "Published values are from the thesis's text, tables and equations. Its pictures were "
            "not available, so each figure is drawn from its caption and description.",
            "As in the thesis, H0 has no seasonal factor, and there are no public holidays.",
        ],
    )
