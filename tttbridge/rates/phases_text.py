"""The verdict in words: how high the rate is, how much it changes, and where."""

import numpy as np
import pandas as pd

from tttbridge.common import wording
from tttbridge.common.rate_units import Axis, RateUnit, rate_digits
from tttbridge.rates.phases_cuts import sweeps_of
from tttbridge.rates.phases_sizes import (
    BEYOND_TELLING,
    LARGE_FOLD,
    SMALL_FOLD,
    Change,
    changes_of,
    greatest_fold,
    percent,
    ratio_text,
)

__all__ = ["Axis", "headline", "phase_lines", "phase_table", "phase_text"]

_MOST_TOLD = 3  # changes that get a sentence; the table has all
_PERCENT_WITHIN = 1.5  # what "no evidence" allows is given in percent up to this factor


def headline(shape: str, pvalue: float | None, n_resamples: int | None, phases: pd.DataFrame) -> str:
    """The verdict in one line, which also says if the change is small or the data are too few to tell."""
    evidence = "" if pvalue is None else f" ({wording.p_text(pvalue, n_resamples)})"
    greatest = greatest_fold(phases)
    if shape == "constant" and greatest > LARGE_FOLD:
        return f"Cannot tell: no evidence that the failure rate changes, but it could change a lot{evidence}"
    size = ", but the change is small" if shape != "constant" and greatest < SMALL_FOLD else ""
    return f"{shape.capitalize()}: {wording.SHAPES[shape]}{size}{evidence}"


def phase_lines(phases: pd.DataFrame, regions: pd.DataFrame, axis: Axis) -> list[str]:
    """The sentences below the headline. Without `regions` they say how large a change the data still allow."""
    teller = _Teller(phases, axis)
    if regions.empty:
        return [teller.average(), *teller.allowed()]
    changes = changes_of(phases)
    told = sorted(sorted(changes, key=lambda change: -change.least)[:_MOST_TOLD])
    lines = [teller.change(change, follows=i > 0 and told[i - 1].last == change.first) for i, change in enumerate(told)]
    if untold := len(changes) - len(told):
        lines.append(f"The table of phases has {wording.counted(untold, 'more change')}.")
    return [*lines, _evidence(regions, axis)]


def phase_table(phases: pd.DataFrame, axis: Axis) -> pd.DataFrame:
    """The phases as text, for people."""
    teller = _Teller(phases, axis)
    rate, rows = teller.rate, list(phases.itertuples())
    ratios = [_with_bounds(*map(teller.ratio, (row.ratio, row.ratio_lower, row.ratio_upper))) for row in rows[1:]]
    span = axis.name if axis.label or not axis.unit else f"{axis.name} ({axis.unit})"
    columns = {
        span: [f"{teller.edges[i]} to {teller.edges[i + 1]}" for i in range(len(rows))],
        "failures": [f"{row.failures:,.0f}" for row in rows],
        f"rate {teller.unit.text}": [_with_bounds(rate(row.rate), rate(row.lower), rate(row.upper)) for row in rows],
        "times the rate before": ["", *ratios],
    }
    if phases["start_lower"].notna().any():
        columns["starts with a step at"] = [teller.step_bounds(i) for i in range(len(rows))]
    return pd.DataFrame(columns)


def phase_text(phases: pd.DataFrame, axis: Axis, alpha: float) -> str:
    """The table of phases under its title, for a terminal."""
    title = f"Phases, with {100 * (1 - alpha):g}% intervals that hold all at once"
    return f"{title}\n{wording.text_table(phase_table(phases, axis))}"


def _with_bounds(value: str, lower: str, upper: str) -> str:
    return f"{value} ({lower} to {upper})"


def _evidence(regions: pd.DataFrame, axis: Axis) -> str:
    """The verdict's ranges."""
    parts: list[str] = []
    for sweep in sweeps_of(regions):
        digits = wording.digits_apart(sweep.start, sweep.end)
        ends = axis.number(sweep.start, digits), axis.number(sweep.end, digits)
        parts.append(
            f"a {'rise' if sweep.direction > 0 else 'fall'} {'' if parts else 'somewhere '}{axis.between(*ends)}"
        )
    if len(parts) > _MOST_TOLD + 1:
        parts[_MOST_TOLD:] = [f"{len(parts) - _MOST_TOLD} more changes"]
    listed = f"{', '.join(parts[:-1])}, and {parts[-1]}" if len(parts) > 1 else parts[0]
    return f"The data show {listed}."


def _digits_for(value: float, precision: float) -> int:
    """Significant digits, at least two, such that rounding moves the value by a small part of `precision`."""
    if value == 0 or not precision > 0 or np.isinf(precision):
        return 2
    return int(np.clip(np.floor(np.log10(abs(value))) - np.floor(np.log10(precision / 3)) + 1, 2, 12))


class _Teller:
    """Gives one table of phases its numbers, so that the sentences and the table agree."""

    def __init__(self, phases: pd.DataFrame, axis: Axis) -> None:
        self.phases, self.axis = phases, axis
        self.unit = RateUnit.suiting(phases["rate"], axis.unit, axis.per)
        ages = np.r_[phases["start"], phases["end"].iloc[-1]]
        gaps = np.pad(np.diff(ages), 1, constant_values=np.inf)
        steps = np.r_[phases["start_upper"] - phases["start_lower"], np.nan]
        self.precisions = np.fmin(np.minimum(gaps[1:], gaps[:-1]), steps)
        self.edges = [self._age(age, i) for i, age in enumerate(ages)]
        self.digits = rate_digits(phases)

    def _age(self, age: float, edge: int) -> str:
        return self.axis.number(age, _digits_for(age, self.precisions[edge]))

    def rate(self, rate: float) -> str:
        return self.unit.number(rate, self.digits)

    def ratio(self, ratio: float) -> str:
        return ratio_text(ratio, self.digits)

    def step_bounds(self, phase: int) -> str:
        lower, upper = self.phases.iloc[phase][["start_lower", "start_upper"]]
        return "" if np.isnan(lower) else f"{self._age(lower, phase)} to {self._age(upper, phase)}"

    def stretch(self, phase: int) -> str:
        if phase == 0:
            return f"up to {self.axis.point(self.edges[1])}"
        if phase == len(self.phases) - 1:
            return f"after {self.axis.point(self.edges[phase])}"
        return self.axis.between(self.edges[phase], self.edges[phase + 1])

    def average(self) -> str:
        rate = self.phases["failures"].sum() / self.phases["exposure"].sum()
        return f"The rate averages about {self.rate(rate)} {self.unit.text}."

    def allowed(self) -> list[str]:
        if len(self.phases) < 2:
            return []
        least, greatest = self.phases.iloc[1][["ratio_lower", "ratio_upper"]]
        if 1 / _PERCENT_WITHIN < least < 1 < greatest < _PERCENT_WITHIN:
            span = f"anywhere from {percent(1 - least)} lower to {percent(greatest - 1)} higher than before"
        elif greatest < BEYOND_TELLING and least > 1 / BEYOND_TELLING:
            span = f"anywhere from {self.ratio(least)} to {self.ratio(greatest)} times what it was before"
        else:
            span = "many times higher or lower than before"
        return [f"The data still allow the rate {self.stretch(1)} to be {span}."]

    def change(self, change: Change, *, follows: bool) -> str:
        """If the change `follows` the one just told, the reader knows where it starts from."""
        verb = "rises" if change.rising else "falls"
        rates = self.phases["rate"].iloc[[change.first, change.last]].to_numpy()
        before, after = (f"about {self.rate(rate)}" if rate else "0" for rate in rates)
        # A percentage of a rate that is itself in percent would be read as percentage points.
        unit, size = self.unit.text, change.words(in_percent=not self.unit.sign)
        if change.last == change.first + 1 and (bounds := self.step_bounds(change.last)):
            opening = (
                f"It then {verb} to {after}" if follows else f"The rate {verb} from {before} to {self.rate(rates[1])}"
            )
            return f"{opening} {unit}, {size}, at about {self.axis.point(self.edges[change.last])} ({bounds})."
        early, late = self.stretch(change.first), self.stretch(change.last)
        if change.last == change.first + 1 == len(self.phases) - 1:
            late = "from then on"
        if follows:
            return f"It then {verb} {size}, to {after if rates[1] else 'no failures'} {late}."
        if not rates[0]:
            return f"The rate {verb} {size}: no failure came {early}, and it averages {after} {unit} {late}."
        ending = self.rate(rates[1]) if rates[1] else "no failure came"
        return f"The rate {verb} {size}: it averages {before} {unit} {early}, and {ending} {late}."
