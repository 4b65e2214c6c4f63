"""Charts that carry the number of the report's figure."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from gridcon.plots import Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(number: int, caption: str, draw: Callable[..., "Figure"], *arguments: Any) -> Chart:
    return Chart(f"figure_{number:02}", f"Figure {number}. {caption}", partial(draw, *arguments))
