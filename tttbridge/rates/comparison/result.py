"""The comparison of groups as the user gets it."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.common import wording
from tttbridge.common.arrays import Array
from tttbridge.common.rate_units import Axis, RateUnit
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DRAWN = 24
_MOST_TOLD = 5  # groups that get a sentence; the tables have all
_BEYOND_TELLING = 1e6  # a bound on a ratio past this is as good as none
WITHIN_RANGES = "The rates differ within each range. They need not do so throughout, and may also differ outside."


@result
class Comparison(Result):
    """Whether groups fail at the same rate at like ages, and if not, which is worse, by how much and at what ages.

    Attributes
    ----------
    pvalue : float
        The chance of differences this strong if all groups had the same rate at every age. NaN if no failure lies at
        an age that two groups share.
    logrank_pvalue : float
        The log-rank test's, which looks only for a difference that runs one way at all ages.
    regions : DataFrame
        The ranges of age from `start` to `end` within which a `group`'s rate is "higher" or "lower" (`direction`)
        than that of the others together. Each has the group's `failures`, those `expected` at the common rate, and the
        `ratio` of the rates, from `ratio_lower` to `ratio_upper`; that interval allows for the search over ages.
    groups : DataFrame
        A row a `group`: its units `n` or `n_systems`, `n_failures`, `exposure`, and its average `rate` over its own
        ages (`rate_lower` to `rate_upper`); then the `ratio` of its rate to the others' at the ages that they share
        (`ratio_lower` to `ratio_upper`), and its `rank` by that ratio, 1 for the highest. Each interval holds by
        itself.
    kind : str
        "lifetimes" or "events".
    unit : str
        The unit of the ages or times, or "" if it is not known.
    alpha : float
        The chance that equal rates are called different.
    n_resamples : int
        The number of simulated samples.
    seed : int or None
        The seed of the simulation; None if it drew from the caller's generator.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import numpy as np, tttbridge as tb
    >>> hours = np.random.default_rng(1).exponential(np.repeat([100, 300], 60))
    >>> tb.compare(hours, by=np.repeat(["A", "B"], 60)).groups[["group", "rank"]].values.tolist()
    [['A', 1], ['B', 2]]

    References
    ----------
    docs/groups.md explains the result, and docs/methods/groups.md the method.
    """

    pvalue: float
    logrank_pvalue: float
    regions: pd.DataFrame
    groups: pd.DataFrame
    kind: str
    unit: str
    alpha: float
    n_resamples: int
    seed: int | None
    notes: tuple[str, ...]
    _axis: Axis
    _spans: Array

    @property
    def differ(self) -> bool:
        """Whether the data show that the rates differ."""
        return bool(self.pvalue <= self.alpha)

    def to_frame(self) -> pd.DataFrame:
        """A row a group, as in `groups`."""
        return self.groups.copy()

    def ranked(self) -> pd.DataFrame:
        """The rows of `groups`, from the highest rate at like ages to the lowest."""
        return self.groups.sort_values("rank", kind="stable")

    def headline(self) -> str:
        """The verdict in one line."""
        if np.isnan(self.pvalue):
            return f"The groups cannot be compared: nothing failed at any {self._axis.name} that two of them share"
        evidence = f"({wording.p_text(self.pvalue, self.n_resamples)})"
        if not self.differ:
            return f"No evidence that the failure rates of the {len(self.groups):,} groups differ {evidence}"
        return f"The failure rates differ{self._who()} {evidence}"

    def findings(self) -> list[str]:
        """The sentences that follow the headline."""
        if np.isnan(self.pvalue):
            return []
        lines = self._of_two() if len(self.groups) == 2 else self._of_many()
        if len(self.regions):
            lines.append(WITHIN_RANGES)
        if not np.isnan(self.logrank_pvalue):
            lines.append(f"The log-rank test, which looks at all {self._ages} at once, gives {self._logrank()}.")
        return lines

    def table(self) -> pd.DataFrame:
        """The groups in order of rank, as text for people."""
        rows, unit = self.ranked(), self.rate_unit()
        counts = [name for name in ("rank", "group", "n", "n_systems", "n_failures") if name in rows]
        table = rows[counts].copy()
        table[f"average rate {unit.text}"] = rate_cells(rows, unit)
        table[f"times the others at like {self._ages}"] = [_ratio_cell(row) for row in rows.itertuples()]
        return table

    def range_table(self) -> pd.DataFrame:
        """The regions as text for people."""
        rows = list(self.regions.itertuples())
        unit = f" ({self.unit})" if self.unit and not self._axis.label else ""
        columns = {
            "group": list(self.regions["group"]),
            "its rate is": list(self.regions["direction"]),
            f"{self._axis.name}{unit}": [" to ".join(self._ends(row)) for row in rows],
            "failures": [f"{row.failures:,.0f}" for row in rows],
            "expected": [wording.number(value) for value in self.regions["expected"]],
            "times the others": [_ratio_cell(row) for row in rows],
        }
        return pd.DataFrame(columns)

    def rate_unit(self) -> RateUnit:
        """A round unit in which to give the groups' rates."""
        return RateUnit.suiting(self.groups["rate"], self.unit, self._axis.per)

    def summary(self) -> str:
        verdict = wording.paragraphs(self.headline(), self.findings(), self.notes)
        return f"{verdict}\n\n{wording.text_table(self.table())}"

    def plot(self, *, ax: "Axes | None" = None, style: Style = "colour") -> "Axes":
        """Draw each group's ratio to the others with its interval: of many groups, the 24 that stand out most.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.
        style : {"colour", "bw"}
            The colours.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from tttbridge.plots.ratios import draw_ratios

        rows = self.groups.loc[self.notable(MOST_DRAWN)].sort_values("rank", kind="stable")
        return draw_ratios(ax, rows, self.regions, f"rate over the others' at like {self._ages}", style)

    def notable(self, most: int) -> pd.Index:
        """The rows of the groups that stand out most: those with a range first, then by how surely they differ."""
        with np.errstate(divide="ignore"):
            sure = np.fmax(np.log(self.groups["ratio_lower"]), -np.log(self.groups["ratio_upper"])).fillna(-np.inf)
        return self.groups.index[np.lexsort((-sure, ~self.groups["group"].isin(self.regions["group"])))[:most]]

    @property
    def _ages(self) -> str:
        return f"{self._axis.name}s"

    def _logrank(self) -> str:
        return wording.p_text(self.logrank_pvalue)

    def _with(self, direction: str) -> list[Any]:
        """The groups that have a range of this direction, from the highest rate to the lowest."""
        found = set(self.regions["group"][self.regions["direction"] == direction])
        return [label for label in self.ranked()["group"] if label in found]

    def _who(self) -> str:
        higher, lower = self._with("higher"), self._with("lower")
        if len(self.groups) == 2 and higher:
            if len(higher) == 2:
                return f": which of {higher[0]} and {higher[1]} is worse depends on the {self._axis.name}"
            overall: Any = next(self.groups[self.groups["group"] == higher[0]].itertuples())
            worst: Any = next(
                self.regions[self.regions["direction"] == "higher"].nlargest(1, "ratio_lower").itertuples()
            )
            # One ratio for all ages would mislead where the difference is confined to a range, or far greater there.
            steady = overall.ratio_lower > 1 and worst.ratio_lower <= overall.ratio
            ratio, where = (overall.ratio, "") if steady else (worst.ratio, self._axis.between(*self._ends(worst)))
            size = f"about {_ratio(ratio)} times as often as" if 1 < ratio < _BEYOND_TELLING else "more often than"
            return f": {higher[0]} fails {size} {lower[0]} {where}".rstrip()
        above = set(self.groups["group"][self.groups["ratio_lower"] > 1])
        below = set(self.groups["group"][self.groups["ratio_upper"] < 1])
        for labels, word in ((above & set(higher) - set(lower), "more"), (below & set(lower) - set(higher), "less")):
            if one_way := [label for label in [*higher, *lower[::-1]] if label in labels]:
                who = f"{_listed(one_way)} fail" if len(one_way) > 1 else f"{one_way[0]} fails"
                return f": {who} {word} often than the others"
        return f" at some {self._ages}" if higher or lower else " between the groups"

    def _of_two(self) -> list[str]:
        first, second = self.ranked().itertuples()
        if not self.differ:
            span = _ratio_span(first.ratio_lower, first.ratio_upper)
            return [
                f"At like {self._ages}, the data still allow the rate of {first.group} to be {span} {second.group}'s."
            ]
        lines = [
            f"Over all the {self._ages} that they share, the rate of {first.group} is {_times(first)} {second.group}'s."
        ]
        for row in self.regions[self.regions["direction"] == "higher"].sort_values("start").itertuples():
            other = second.group if row.group == first.group else first.group
            where = self._axis.between(*self._ends(row))
            lines.append(f"{row.group} is worse {where}, where its rate is {_times(row)} {other}'s.")
        return lines

    def _of_many(self) -> list[str]:
        if not self.differ:
            return [f"This is no proof of equal rates, and the order of the ranks can be chance. {self._allowed()}"]
        if self.regions.empty:
            return ["The groups scatter more than chance would make them, though no single one stands out."]
        told = self.groups.loc[self.notable(min(_MOST_TOLD, self.regions["group"].nunique()))]
        lines = []
        for row in told.sort_values("rank").itertuples():
            ranges = self.regions[self.regions["group"] == row.group].itertuples()
            where = " and ".join(f"{one.direction} {self._axis.between(*self._ends(one))}" for one in ranges)
            lines.append(f"The rate of {row.group} is {_times(row)} the others' at like {self._ages}. It is {where}.")
        if more := self.regions["group"].nunique() - len(told):
            lines.append(f"Also standing out: {wording.counted(more, 'more group')}.")
        return lines

    def _allowed(self) -> str:
        row = self.groups.loc[self.groups["ratio_upper"].idxmax()]
        if row["ratio_upper"] > _BEYOND_TELLING:
            return f"The data set no limit to the rate of {row['group']}."
        return f"The data still allow the rate of {row['group']} to be {_ratio(row['ratio_upper'])} times the others'."

    def _ends(self, region: Any) -> tuple[str, str]:
        digits = wording.digits_apart(region.start, region.end)
        return self._axis.number(region.start, digits), self._axis.number(region.end, digits)


def rate_cells(rows: pd.DataFrame, unit: RateUnit) -> list[str]:
    """Each row's average rate with its interval."""

    def text(rate: float) -> str:
        return unit.number(rate) if np.isfinite(rate) else "no limit"

    rates = rows[["rate", "rate_lower", "rate_upper"]].to_numpy()
    return ["" if np.isnan(rate) else f"{text(rate)} ({text(low)} to {text(high)})" for rate, low, high in rates]


def _listed(labels: list[Any]) -> str:
    if len(labels) > 3:
        return f"{labels[0]}, {labels[1]} and {len(labels) - 2:,} more"
    return f"{', '.join(map(str, labels[:-1]))} and {labels[-1]}"


def _ratio(ratio: float) -> str:
    """A ratio near 1 gets a third digit, so that a small difference shows."""
    return wording.rounded(ratio, 3 if 0.95 < ratio < 1.25 else 2) if ratio < _BEYOND_TELLING else "no limit"


def _ratio_cell(row: Any) -> str:
    if np.isnan(row.ratio):
        return "not compared"
    if row.ratio > _BEYOND_TELLING:
        return f"at least {_ratio(row.ratio_lower)}"
    return f"{_ratio(row.ratio)} ({_ratio(row.ratio_lower)} to {_ratio(row.ratio_upper)})"


def _times(row: Any) -> str:
    if row.ratio_upper > _BEYOND_TELLING:
        return f"at least {_ratio(row.ratio_lower)} times"
    return f"at most {_ratio(row.ratio_upper)} times" if row.ratio == 0 else f"{_ratio_cell(row)} times"


def _ratio_span(lower: float, upper: float) -> str:
    if upper > _BEYOND_TELLING:
        return "many times"
    return f"anywhere from {_ratio(lower)} to {_ratio(upper)} times"
