"""The one family of errors that bad input raises."""

import math
from numbers import Integral, Real


class RmcmaxError(ValueError):
    """Bad input or usage. The message names the cause and the place."""


class InstanceError(RmcmaxError):
    """The times or names do not make an instance."""


class ScheduleError(RmcmaxError):
    """The assignment is not a schedule of the instance. `problems` lists each fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        more = len(self.problems) - 3
        return "; ".join(self.problems[:3]) + (f"; and {more} more" if more > 0 else "")


class FormatError(RmcmaxError):
    """A file cannot be read or written, or can be read in more than one way."""


class CertificateError(RmcmaxError):
    """A certificate is malformed, too large, for another instance, or does not prove its bound."""


class UsageError(RmcmaxError):
    """An option or method is unknown, out of range, or not installed."""


def require_whole(name: str, value: object, least: int = 0, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise UsageError(f"{name} must be a whole number {_range(least, most)}, not {value!r}")


def require_number(name: str, value: object, least: float = 0, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise UsageError(f"{name} must be a number {_range(least, most)}, not {value!r}")


def _range(least: float, most: float) -> str:
    return f"of {least} or more" if most == math.inf else f"from {least} to {most}"
