"""Run-time checks of options. Faults in the data are `DataError`s and come from `tttbridge.tables`."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

MAX_RESAMPLES = 1_000_000


def choice(name: str, value: Any, allowed: Collection[Any]) -> None:
    if not any(isinstance(value, str | Integral) and value == option for option in allowed):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}; got {value!r}.")


def between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """A number strictly inside (low, high)."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        bounds = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}, exclusive"
        raise ValueError(f"{name} must be a finite number {bounds}; got {value!r}.")
    return float(value)


def count(name: str, value: Any, low: int, high: int = MAX_RESAMPLES) -> int:
    """A whole number from low to high. Floats such as 1e4 pass."""
    whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    if not whole or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low:,} to {high:,}; got {value!r}.")
    return int(value)
