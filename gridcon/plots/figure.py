"""Subclasses of matplotlib's own. Imported on first use, since matplotlib is slow to load."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter


class DisplayedFigure(Figure):
    """A figure that a notebook shows although pyplot does not know it.

    Attributes:
        view: Makes what a report's page shows in its place, if that is more than a copy of it.
    """

    view: Callable[[], dict[str, Any]] | None = None

    def _repr_png_(self) -> bytes:
        return png_bytes(self, dpi=90)


class GroupedFormatter(ScalarFormatter):
    """Plain tick labels with thousands separators."""

    def __init__(self) -> None:
        super().__init__(useOffset=False)
        self.set_powerlimits((-6, 12))

    def __call__(self, x: float, pos: int | None = None) -> str:
        if 1000 <= abs(x) < 1e12 and abs(x - round(x)) < 1e-6:
            return self.fix_minus(f"{x:,.0f}")
        return super().__call__(x, pos)


def png_bytes(figure: Figure, dpi: int = 150) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()
