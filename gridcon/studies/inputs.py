"""The old place of `gridcon.inputs`."""

from gridcon.inputs import *  # noqa: F403
from gridcon.inputs import __all__ as __all__
from gridcon.moved import keep_importable

for _name in ("cache", "gathering", "period", "plausibility", "sections", "series", "sources"):
    keep_importable(f"{__name__}.{_name}", f"gridcon.inputs.{_name}")
