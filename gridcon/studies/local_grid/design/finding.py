"""What one design option adds to the study's result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gridcon.plots import Chapter


@dataclass(frozen=True)
class Finding:
    """The parts of a `Result`. The chapter is made only when a report is asked for."""

    values: Mapping[str, Any]
    chapter: Callable[[], Chapter] | None = None
    headlines: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
