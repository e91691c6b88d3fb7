"""How to name an axis of age or time, and round units in which to give a rate along it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tttbridge.common import wording

_FACTORS = (1, 100, 1_000, 10_000, 100_000, 1_000_000, 1_000_000_000)
_MULTIPLES = {1_000_000: "million", 1_000_000_000: "billion"}
_COUNTED_IN = {"hundreds": 100, "thousands": 1_000, "millions": 1_000_000}  # as in "thousands of cycles"
_SMALLEST_SHOWN = 0.3  # a typical rate is at least this in the unit chosen, and the lowest a tenth of it
_PERIODS = ("years", "quarters", "months", "weeks")  # "2% per year" is how rates over these are spoken of


class Axis(NamedTuple):
    """`name` is "age" or "time", and `label` turns a time into a date.

    `per` says what a rate is of: "" for lifetimes, "system" for each of several, "fleet" for all that was watched
    together, or "exposure" for counts with a measure of use.
    """

    name: str = "age"
    unit: str = ""
    per: str = ""
    label: Callable[[float], str] | None = None

    def number(self, value: float, digits: int = 3) -> str:
        return self.label(value) if self.label else wording.number(value, digits)

    def point(self, number: str) -> str:
        """Such as "age 48 hours", "84 days" or "time 84"."""
        if self.label:
            return number
        unit = _singular(self.unit) if number == "1" else self.unit
        name = "" if self.name == "time" and unit else self.name
        return f"{name} {number} {unit}".strip()

    def between(self, first: str, last: str) -> str:
        """Such as "between age 44 and 55 hours"."""
        return f"between {self.point(f'{first} and {last}')}"


class RateUnit(NamedTuple):
    """A rate times `factor`, followed by `sign` ("%" or nothing), is in the unit that `text` names."""

    factor: float
    text: str
    sign: str = ""

    @classmethod
    def suiting(cls, rates: ArrayLike, unit: str = "", per: str = "") -> "RateUnit":
        """The unit that makes the rates small whole numbers, or nearly. `unit` and `per` are those of an `Axis`."""
        rates, unit = np.asarray(rates, dtype=float), unit.partition(" since ")[0]
        seen = rates[np.isfinite(rates) & (rates > 0)]
        typical = min(np.sqrt(seen.min()) * np.sqrt(seen.max()), 10 * seen.min()) if len(seen) else 1.0
        if not per and unit in _PERIODS and 1e-4 <= typical < _SMALLEST_SHOWN and seen.max() < 1:
            return cls(100, f"per {_singular(unit)}", "%")
        factor = next((factor for factor in _FACTORS if typical * factor >= _SMALLEST_SHOWN), _FACTORS[-1])
        multiple, _, base = unit.partition(" of ")
        if per != "exposure" and multiple in _COUNTED_IN:
            return cls(factor, _per(f"{factor * _COUNTED_IN[multiple]:,} {base}", per))
        if per == "exposure":
            one, many = "unit of exposure", "units of exposure"
        else:
            one, many = (_singular(unit), unit) if unit else ("time unit", "time units")
        span = one if factor == 1 else f"{_MULTIPLES.get(factor, f'{factor:,}')} {many}"
        return cls(factor, _per(span, per))

    def number(self, rate: float, digits: int = 2) -> str:
        return wording.rounded(rate * self.factor, digits) + self.sign


def rate_digits(phases: pd.DataFrame) -> int:
    """Significant digits for the rates of phases: a third one where two would not tell them or their bounds apart."""
    close = phases["upper"].max() < 2 * phases["lower"].min()
    known_to = (phases["lower"] / phases["upper"]).max()
    return 3 if known_to > (0.8 if close else 0.9) else 2


def _per(span: str, per: str) -> str:
    return f"per system per {span}" if per == "system" else f"per {span}"


def _singular(unit: str) -> str:
    """Abbreviations such as "ms" are left as they are."""
    return unit.removesuffix("s") if unit.isalpha() and len(unit) > 3 else unit
