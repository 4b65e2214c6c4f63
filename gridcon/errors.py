"""The errors that users meet. Each message names the cause and the cure."""


class GridconError(Exception):
    """Base of all errors that gridcon raises on purpose."""


class InputError(GridconError, ValueError):
    """Bad input. It holds every problem that was found, so that all can be mended at once.

    Args:
        problems: A message for each problem. They are kept in the attribute `problems`.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n  - ".join([f"{len(self.problems)} problems:", *self.problems])


class NoOptimumError(GridconError):
    """The model is valid, but no optimum was found."""


class InfeasibleError(NoOptimumError):
    """No dispatch meets all balances and limits."""


class UnboundedError(NoOptimumError):
    """The cost falls without end.

    Args:
        message: The cause and the cure.
        growing: The labels of the nodes and the (source, target) pairs of the flows that grow,
            where the solver can tell. They are kept in the attribute `growing`.
    """

    def __init__(self, message: str, growing: tuple[str | tuple[str, str], ...] = ()) -> None:
        super().__init__(message)
        self.growing = growing


class ModelWarning(UserWarning):
    """A model was solved, but perhaps not as it was meant, or not to the end."""
