"""Published results beside computed ones."""

from gridcon.reproduce.comparison import compare
from gridcon.reproduce.registry import REPRODUCTIONS, get_reproduction

__all__ = ["REPRODUCTIONS", "compare", "get_reproduction"]
