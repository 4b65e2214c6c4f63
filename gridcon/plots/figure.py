"""Subclasses of matplotlib's own. Imported on first use, since matplotlib is slow to load."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from PIL import Image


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


def shrunk(png: bytes) -> bytes:
    """A picture with 128 colours, which takes about a third of the room."""
    buffer = BytesIO()
    Image.open(BytesIO(png)).quantize(128, Image.Quantize.FASTOCTREE).save(buffer, "png")
    return buffer.getvalue()


def png_bytes(figure: Figure, dpi: int = 150) -> bytes:
    """One pass of drawing, where `savefig` takes two, and light packing."""
    own_canvas, own_dpi, buffer = figure.canvas, figure.dpi, BytesIO()
    try:
        canvas, figure.dpi = FigureCanvasAgg(figure), dpi
        canvas.draw()
        pixels = Image.frombuffer(
            "RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()), "raw", "RGBA", 0, 1
        )
    finally:
        figure.dpi = own_dpi
        figure.set_canvas(own_canvas)
    image = pixels.convert("RGB") if to_rgba(figure.get_facecolor())[3] == 1 else pixels
    image.save(buffer, "png", compress_level=3, dpi=(dpi, dpi))
    return buffer.getvalue()
