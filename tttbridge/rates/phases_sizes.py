"""How large the changes between phases are, in numbers and in words."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.wording import rounded

SMALL_FOLD = 1.3  # a change is small if its whole interval lies below this
LARGE_FOLD = 3.0  # "no evidence" reads "cannot tell" if the data still allow this
BEYOND_TELLING = 1e3  # an interval of a ratio that spans more has, in effect, one end
_PERCENT_BELOW = 1.5  # a smaller fold is given in percent
_NEAR_ONE = 1.15
_NEAR_WHOLE = 0.05  # a fold within this share of a whole number gets that number's word
_FOLD_WORDS = dict(enumerate(["two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"], start=2))


class Change(NamedTuple):
    """From phase `first` to phase `last`. `fold` is the higher rate over the lower, from `least` to `greatest`."""

    first: int
    last: int
    rising: bool
    fold: float
    least: float
    greatest: float

    @classmethod
    def of(cls, phases: pd.DataFrame, first: int, last: int) -> "Change":
        column = dict(zip(phases.columns, phases.to_numpy().T, strict=True))
        rising = bool(column["rate"][last] > column["rate"][first])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if last == first + 1:
                ratios = np.array([column[name][last] for name in ("ratio", "ratio_lower", "ratio_upper")], dtype=float)
            else:  # the rates' intervals hold at once, so this one holds with them
                later = np.array([column[name][last] for name in ("rate", "lower", "upper")], dtype=float)
                ratios = later / [column[name][first] for name in ("rate", "upper", "lower")]
            folds = ratios if rising else 1 / ratios[[0, 2, 1]]
        return cls(first, last, rising, *map(float, folds))

    def words(self, *, in_percent: bool = True) -> str:
        """Such as "tenfold (6 to 16)" or, for a slight change and if `in_percent`, "by 8% (5% to 12%)"."""

        def size(fold: float) -> str:
            return self._percent(fold) if in_percent and fold < _PERCENT_BELOW else fold_word(fold)

        open_ended = self.greatest > BEYOND_TELLING * max(self.least, 1)
        if self.least < 1:
            guess = "" if open_ended else f", perhaps {size(self.fold)} (at most {size(self.greatest)})"
            return f"by an uncertain amount{guess}"
        if open_ended:
            return f"at least {fold_word(self.least)}"
        if in_percent and self.fold < _PERCENT_BELOW:
            return f"by {size(self.fold)} ({self._percent(self.least)} to {self._percent(self.greatest)})"
        return f"{fold_word(self.fold)} ({ratio_text(self.least)} to {ratio_text(self.greatest)})"

    def _percent(self, fold: float) -> str:
        return percent(fold - 1 if self.rising else 1 - 1 / fold)


def percent(share: float) -> str:
    return f"{rounded(100 * share, 2 if share >= 0.095 else 1)}%"


def ratio_text(ratio: float, digits: int = 2) -> str:
    """A ratio just above 1 gets a third digit, to show that it is."""
    return rounded(ratio, 3 if 1 <= ratio < _NEAR_ONE else digits) if np.isfinite(ratio) else "no limit"


def fold_word(fold: float) -> str:
    whole = round(fold)
    near = whole in _FOLD_WORDS and abs(fold / whole - 1) < _NEAR_WHOLE
    return f"{_FOLD_WORDS[whole]}fold" if near else f"{ratio_text(fold)}-fold"


def changes_of(phases: pd.DataFrame) -> list[Change]:
    """A change for each run of phases whose rates move one way."""
    changes, first = [], 0
    for _, run in groupby(np.diff(phases["rate"]) > 0):
        last = first + len(list(run))
        changes.append(Change.of(phases, first, last))
        first = last
    return changes


def greatest_fold(phases: pd.DataFrame) -> float:
    """The largest factor, either way, by which the data allow the rates of two phases to differ."""
    pairs = [Change.of(phases, first, last) for last in range(len(phases)) for first in range(last)]
    folds = [max(pair.greatest, 1 / max(pair.least, 1e-300)) for pair in pairs]
    return max(folds, default=np.inf)
