import warnings
from collections.abc import Iterable, Mapping
from typing import Any


class Error(Exception):
    """`message` names the place and the cause. `hint` names the cure, and may be empty."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message, hint)
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message}\nhint: {self.hint}" if self.hint else self.message


class InputError(Error, ValueError):
    """Bad options or data."""


class RunError(Error, RuntimeError):
    """A run that began and could not finish. Where a fit ended and only saving it failed, `result` is that Fit."""

    result: Any = None


class BridgefitWarning(UserWarning):
    """A result that should not be trusted as it stands. Its text starts with its `code`, which is stable."""

    def __init__(self, code: str, message: str = "") -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def warn_caller(found: Iterable[Mapping[str, str]]) -> None:
    """Issues a report's warnings at the line that called the public function which calls this."""
    for warning in found:
        warnings.warn(BridgefitWarning(warning["code"], warning["message"]), stacklevel=3)
