"""A thesis on standard load profiles and PV: table 2, figures 1 to 11, and why some differ."""

from gridcon.plots import Report
from gridcon.reproduce.comparison import tables_of
from gridcon.reproduce.thesis import causes, mixes, sizing, storage
from gridcon.reproduce.thesis.answer import answer

__all__ = ["reproduce"]


def reproduce(with_causes: bool = True) -> Report:
    """The thesis's three studies, with the published values beside the computed ones.

    Args:
        with_causes: Whether to run the experiments on why results differ. They take most of
            the time.

    Returns:
        The report, which opens with how near the results come to the published ones.
    """
    portfolios, extra_costs = mixes.chapters_and_extra_costs()
    chapters = [*sizing.chapters(), *portfolios, *storage.chapters()]
    chapters += causes.chapters() if with_causes else []
    return Report(
        "The thesis on load profiles and PV, reproduced",
        "A thesis's three linear programs, computed anew for 2014 in steps of 15 minutes.",
        chapters,
        sizing.headlines(),
        notes=[
            "The thesis's PV profile is not public. A reconstruction of the standard profile ES0 "
            "stands in for it, and six of its twelve monthly levels are estimates.",
            "Published values are from the thesis's text, tables and equations. Its pictures were "
            "not available, so each figure is drawn from its caption and description.",
            "As in the thesis, H0 has no seasonal factor, and there are no public holidays.",
        ],
        answer=answer(tables_of(chapters), extra_costs),
    )
