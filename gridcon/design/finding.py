"""What one question or design option adds to a study's result."""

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
    labels: Mapping[str, tuple[str, str]] = field(default_factory=dict)


def combined(findings: Sequence[Finding]) -> dict[str, Any]:
    """The keyword arguments of a `Result` that has these parts, in their order."""
    return {
        "values": {key: x for each in findings for key, x in each.values.items()},
        "headlines": {key: x for each in findings for key, x in each.headlines.items()},
        "labels": {key: x for each in findings for key, x in each.labels.items()},
        "notes": [note for each in findings for note in each.notes],
        "warnings": [warning for each in findings for warning in each.warnings],
        "chapters": lambda: [each.chapter() for each in findings if each.chapter],
    }
