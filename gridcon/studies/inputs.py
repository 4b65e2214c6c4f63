"""The old place of `gridcon.inputs`."""

from gridcon.inputs import *  # noqa: F403
from gridcon.inputs import __all__ as __all__
from gridcon.moved import keep_importable

_MODULES = ("cache", "gathering", "period", "plausibility", "sections", "series", "sources")
keep_importable(__name__, {name: f"gridcon.inputs.{name}" for name in _MODULES})
