"""A comparison in words and in tables for people."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.common import wording
from tttbridge.common.rate_units import RateUnit

if TYPE_CHECKING:
    from tttbridge.rates.comparison.result import Comparison

WITHIN_RANGES = "The rates differ within each range. They need not do so throughout, and may also differ outside."
_MOST_TOLD = 5  # groups that get a sentence; the tables have all
_MOST_NAMED = 3  # in the headline
_BEYOND_TELLING = 1e6  # a bound on a ratio past this is as good as none
_NARROW_FOLDS = (1.3, 1.03, 1.003)  # a ratio gets one more digit for each of these that its interval is narrower than


class Teller:
    """Gives one comparison its words, so that the sentences and the tables agree."""

    def __init__(self, comparison: "Comparison") -> None:
        self.found, self.axis, self.regions = comparison, comparison._axis, comparison.regions
        self.ranked = comparison.groups.assign(overall=comparison._overall).sort_values("rank", kind="stable")
        self.ages = f"{self.axis.name}s"

    def headline(self) -> str:
        if np.isnan(self.found.pvalue):
            return f"The groups cannot be compared: they share no {self.ages} at which some failed and others did not"
        evidence = f"({wording.p_text(self.found.pvalue, self.found.n_resamples)})"
        if not self.found.differ:
            return f"No evidence that the failure rates of the {len(self.ranked):,} groups differ {evidence}"
        which = self._which_of_two() if len(self.ranked) == 2 and len(self.regions) else self._which_of_many()
        return f"The failure rates differ{which} {evidence}"

    def findings(self) -> list[str]:
        if np.isnan(self.found.pvalue):
            return []
        lines = self._of_two() if len(self.ranked) == 2 else self._of_many()
        if len(self.regions):
            lines.append(WITHIN_RANGES)
        if not np.isnan(self.found.logrank_pvalue):
            pvalue = wording.p_text(self.found.logrank_pvalue)
            lines.append(f"The log-rank test, which looks only for a steady difference, gives {pvalue}.")
        return lines

    def table(self) -> pd.DataFrame:
        """The groups in order of rank."""
        rows = self.ranked
        unit = RateUnit.suiting(rows["rate"], self.axis.unit, self.axis.per)
        table = rows[[name for name in ("rank", "group", "n", "n_systems", "n_failures") if name in rows]].copy()
        table[f"average rate {unit.text}"] = rate_cells(rows, unit)
        table[f"times the others at like {self.ages}"] = [_with_bounds(row) for row in rows.itertuples()]
        return table

    def range_table(self) -> pd.DataFrame:
        rows = list(self.regions.itertuples())
        unit = f" ({self.axis.unit})" if self.axis.unit and not self.axis.label else ""
        columns = {
            "group": list(self.regions["group"]),
            "its rate is": list(self.regions["direction"]),
            f"{self.axis.name}{unit}": [" to ".join(self._ends(row)) for row in rows],
            "failures": [f"{row.failures:,.0f}" for row in rows],
            "expected": [wording.number(value) for value in self.regions["expected"]],
            "times the others": [_with_bounds(row) for row in rows],
        }
        return pd.DataFrame(columns)

    def _ends(self, region: Any) -> tuple[str, str]:
        digits = wording.digits_apart(region.start, region.end)
        return self.axis.number(region.start, digits), self.axis.number(region.end, digits)

    def _where(self, region: Any) -> str:
        return self.axis.between(*self._ends(region))

    def _higher(self) -> list[Any]:
        return list(self.regions[self.regions["direction"] == "higher"].sort_values("start").itertuples())

    def _which_of_two(self) -> str:
        higher = self._higher()
        worst = max(higher, key=lambda region: region.ratio_lower)
        worse, better = sorted(self.ranked.itertuples(), key=lambda row: row.group != worst.group)
        if any(region.group != worst.group for region in higher):
            return f": which of {worse.group} and {better.group} is worse depends on the {self.axis.name}"
        # One ratio for all ages would mislead where the difference is confined to a range, or far greater there.
        steady = worse.ratio_lower > 1 and worst.ratio_lower <= worse.ratio
        row, where = (worse, "") if steady else (worst, f" {self._where(worst)}")
        size = f"about {_numbers(row)[0]} times as often as" if 1 < row.ratio < _BEYOND_TELLING else "more often than"
        return f": {worse.group} fails {size} {better.group}{where}"

    def _which_of_many(self) -> str:
        for sign, word, contrary in ((1, "more", "lower"), (-1, "less", "higher")):
            crossing = self.ranked["group"].isin(self.regions["group"][self.regions["direction"] == contrary])
            if labels := self.ranked["group"][(self.ranked["overall"] == sign) & ~crossing].tolist()[::sign]:
                return f": {_listed(labels)} {'fail' if len(labels) > 1 else 'fails'} {word} often than the others"
        return f" at some {self.ages}" if len(self.regions) else " between the groups"

    def _of_two(self) -> list[str]:
        first, second = self.ranked.itertuples()
        if not self.found.differ:
            _, lower, upper = _numbers(first)
            span = "many" if first.ratio_upper > _BEYOND_TELLING else f"anywhere from {lower} to {upper}"
            return [f"The data still allow the rate of {first.group} to be {span} times that of {second.group}."]
        shared = f"Over all the {self.ages} that they share"
        lines = [f"{shared}, the rate of {first.group} is {_times(first)} that of {second.group}."]
        for row in self._higher():
            other = second.group if row.group == first.group else first.group
            lines.append(f"{row.group} is worse {self._where(row)}, where its rate is {_times(row)} that of {other}.")
        return lines

    def _of_many(self) -> list[str]:
        if not self.found.differ:
            return [f"This is no proof of equal rates, and the order of the ranks can be chance. {self._allowed()}"]
        if self.regions.empty:
            return ["The groups scatter more than chance would make them, though no single one stands out."]
        standing_out = self.regions["group"].nunique()
        told = self.ranked[self.ranked.index.isin(self.found._notable(min(_MOST_TOLD, standing_out)))]
        lines = []
        for row in told.itertuples():
            ranges = list(self.regions[self.regions["group"] == row.group].itertuples())
            if row.overall:
                parts = [f"{one.direction} {self._where(one)}" for one in ranges]
                opening = f"The rate of {row.group} is {_times(row)} the others' at like {self.ages}. It is"
            else:
                parts = [f"{_times(one)} the others' {self._where(one)}" for one in ranges]
                opening = f"The rate of {row.group} is"
            lines.append(f"{opening} {', and '.join(parts)}.")
        if more := standing_out - len(told):
            lines.append(f"Also standing out: {wording.counted(more, 'more group')}.")
        return lines

    def _allowed(self) -> str:
        row = next(self.ranked.nlargest(1, "ratio_upper").itertuples())
        if row.ratio_upper > _BEYOND_TELLING:
            return f"The data set no limit to the rate of {row.group}."
        return f"The data still allow the rate of {row.group} to be {_numbers(row)[2]} times the others'."


def rate_cells(rows: pd.DataFrame, unit: RateUnit) -> list[str]:
    """Each row's average rate with its interval."""
    cells = []
    for rates in rows[["rate", "rate_lower", "rate_upper"]].to_numpy():
        digits = _digits(*rates[1:])
        texts = [unit.number(rate, digits) if np.isfinite(rate) else "no limit" for rate in rates]
        cells.append("" if np.isnan(rates[0]) else "{} ({} to {})".format(*texts))
    return cells


def _listed(labels: list[Any]) -> str:
    if len(labels) > _MOST_NAMED:
        return f"{labels[0]}, {labels[1]} and {len(labels) - 2:,} more"
    return " and ".join(filter(None, [", ".join(map(str, labels[:-1])), str(labels[-1])]))


def _digits(lower: float, upper: float) -> int:
    return 2 + sum(upper < fold * lower for fold in _NARROW_FOLDS)


def _numbers(row: Any) -> list[str]:
    """A row's ratio and its bounds. One that would be rounded to 1, which a reader looks for, gets a digit more."""
    digits, texts = _digits(row.ratio_lower, row.ratio_upper), []
    for ratio in (row.ratio, row.ratio_lower, row.ratio_upper):
        text = wording.rounded(ratio, digits) if ratio < _BEYOND_TELLING else "no limit"
        texts.append(wording.rounded(ratio, digits + 1) if text == "1" else text)
    return texts


def _with_bounds(row: Any) -> str:
    if np.isnan(row.ratio):
        return "not compared"
    ratio, lower, upper = _numbers(row)
    return f"at least {lower}" if row.ratio_upper > _BEYOND_TELLING else f"{ratio} ({lower} to {upper})"


def _times(row: Any) -> str:
    return f"at most {_numbers(row)[2]} times" if row.ratio == 0 else f"{_with_bounds(row)} times"
