"""Counts and exposures that are running totals, and what each period adds to them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question, spelled
from tttbridge.tables.table import Table

_NAMES_TOTAL = re.compile(
    r"\b(cum|cumul\w*|ac?cumul\w*|kum|[ck]umm?ul\w*|running (total|sum)|to date|so far|ytd|odometer"
    r"|(hour ?)?meter reading|hour ?meter|\w*(zahler|kilometer)stand)\b|累计|累計|累積|누적"
)
_NAMES_STOCK = re.compile(r"(.* )?(units|machines|systems|vehicles|drives|fleet( size)?|population|installed base)\b.*")
_FEWEST_STEPS, _FEWEST_RISES = 4, 3  # fewer counts than this often come in rising order by chance
_RISES_TO_A_FALL = 15  # among so many rises, one fall may be a correction of the total
_RESTART = 0.5  # a total that falls below this share of itself may have begun again, as at the new year
_RISES_TO_A_RESTART = 8  # a total of months within the year has 11, less the months without failures
_FIRST_STEP = 1.5  # usual steps; a total that is kept from the first period on starts at about one
_CARRIED_OVER = 2  # times the largest later step: a first total above that includes earlier periods
_POISSON_LIKE = (1 / 3, 3)  # of the dispersion: totals scatter less about a total exposure, and more about any other
_TOO_EVEN, _FEWEST_EVEN = 0.15, 10  # of the Poisson variance, which so many random steps rarely stay below
_CLEARLY_BETTER = 4  # in Pearson's chi-square, about the 5% point for one degree of freedom
_OPTIONS = {"counts": "cumulative", "exposure": "cumulative_exposure"}


class TotalQuestion(Question):
    """A column may be a running total."""


def names_total(label: object) -> bool:
    """Whether a name says that its column is a running total, in brackets or outside them."""
    return bool(_NAMES_TOTAL.search(names.words(re.sub(r"[()\[\]]", " ", str(label)))))


@dataclass(frozen=True, eq=False)
class Order:
    """For each row, the position of the period before it in its group; -1 for the first."""

    previous: Array

    @classmethod
    def of(cls, starts: Array, owner: Array) -> "Order":
        order = np.lexsort((starts, owner))
        previous = np.full(len(starts), -1)
        previous[order[1:]] = np.where(np.diff(owner[order]) == 0, order[:-1], -1)
        return cls(previous)

    @property
    def is_first(self) -> Array:
        return self.previous < 0

    def before(self, values: Array) -> Array:
        """The value of the period before, and 0 for the first."""
        return np.where(self.is_first, 0, values[self.previous])

    def steps(self, values: Array) -> Array:
        return values - self.before(values)

    def outsized_first(self, steps: Array, owner: Array) -> Array:
        """The first rows whose step is so far above all later ones that it must include earlier periods."""
        largest = pd.Series(np.where(self.is_first, np.nan, steps)).groupby(owner).transform("max").to_numpy()
        return self.is_first & (steps > _CARRIED_OVER * largest)


class Totals:
    """Decides which of a table's columns are running totals, and gives each period's share of them.

    `found` lists the roles that were totals. `carried_over` marks the first periods whose share is unknown.
    """

    def __init__(self, table: Table, order: Order, owner: Array, given: dict[str, bool | None]) -> None:
        """`given` has the caller's word on "counts" and "exposure". Where that is None, a name may say it."""
        self._table, self._order, self._owner = table, order, owner
        self._stated = {
            role: (names_total(table.roles.get(role, "")) or None) if word is None else word
            for role, word in given.items()
        }
        self.found: list[str] = []
        self.carried_over = np.zeros(len(owner), dtype=bool)

    def counts(self, counts: ReadColumn, exposure: ReadColumn | None) -> ReadColumn:
        """Counts that keep rising are asked about, unless they only follow an exposure that grows."""
        if self._stated["counts"] is None and self._keeps_rising(counts.values) and not self._is_curve(counts.values):
            low, high = _POISSON_LIKE
            own = exposure if exposure and self._is_own(exposure) else None
            if own is None or not low < self._dispersion(counts.values, own.values) < high:
                raise _question("counts", counts)
        return self._each_period("counts", counts)

    def exposure(self, exposure: ReadColumn, counts: ReadColumn) -> ReadColumn:
        """The exposure of a growing fleet keeps rising too, so a question needs a further sign of a total."""
        is_open = self._stated["exposure"] is None and not self._counts_systems()
        if is_open and self._keeps_rising(exposure.values):
            values = exposure.values
            if self.found or self._starts_at_a_step(values) or self._follow_steps(counts.values, values):
                raise _question("exposure", exposure)
        return self._each_period("exposure", exposure)

    def _is_own(self, exposure: ReadColumn) -> bool:
        """Whether the exposure is each period's own, as far as that shows without the counts."""
        if self._stated["exposure"] is not None:
            return not self._stated["exposure"]
        return self._counts_systems() or not self._starts_at_a_step(exposure.values)

    def _counts_systems(self) -> bool:
        return bool(_NAMES_STOCK.fullmatch(names.words(self._table.roles.get("exposure", ""))))

    def _keeps_rising(self, values: Array) -> bool:
        later = ~self._order.is_first
        steps, before = self._order.steps(values)[later], self._order.before(values)[later]
        rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
        restarts = int((values[later] < _RESTART * before).sum())
        if not falls:
            return len(steps) >= _FEWEST_STEPS and rises >= _FEWEST_RISES
        return rises >= _RISES_TO_A_FALL and (
            falls == 1 or (falls == restarts and rises >= _RISES_TO_A_RESTART * falls)
        )

    def _is_curve(self, counts: Array) -> bool:
        """Whether the counts follow a formula: they start high for a total, and their steps are too even for chance."""
        steps = np.where(self._order.is_first, np.nan, self._order.steps(counts))
        changes = pd.Series(self._order.steps(steps)).dropna()
        is_even = len(changes) >= _FEWEST_EVEN and (changes**2).mean() / 2 < _TOO_EVEN * np.nanmean(steps)
        return bool(is_even) and not self._starts_at_a_step(counts)

    def _starts_at_a_step(self, values: Array) -> bool:
        first, steps = self._order.is_first, pd.Series(self._order.steps(values))
        return bool(steps[first].mean() <= _FIRST_STEP * steps[~first].median())

    def _follow_steps(self, counts: Array, exposure: Array) -> bool:
        """Whether the counts are clearly more in proportion to what the exposure adds than to the exposure."""
        first, steps = self._order.is_first, self._order.steps(exposure)
        later = np.where(first | (steps <= 0), np.nan, counts)
        by_steps, by_levels = self._dispersion(later, steps), self._dispersion(later, exposure)
        return bool((by_levels - by_steps) * np.isfinite(later).sum() > _CLEARLY_BETTER * max(by_steps, 1))

    def _dispersion(self, counts: Array, exposure: Array) -> float:
        """Pearson's chi-square a period, for a constant rate in each group."""
        rows = pd.DataFrame({"counts": counts, "exposure": exposure, "owner": self._owner}).dropna()
        sums = rows.groupby("owner").transform("sum")
        expected = rows["exposure"] * sums["counts"] / sums["exposure"]
        return float(((rows["counts"] - expected) ** 2 / expected)[expected > 0].mean())

    def _each_period(self, role: str, column: ReadColumn) -> ReadColumn:
        if not self._stated[role]:
            return column
        steps = self._order.steps(column.values)
        column.refuse(
            steps < 0,
            "less than in the period before",
            "A running total cannot fall. Correct it, or if it starts again, add the total so far to the later rows. "
            f"If the column is no running total, give {spelled({_OPTIONS[role]: False})}.",
        )
        self.carried_over |= self._order.outsized_first(steps, self._owner)
        self.found.append(role)
        self._table.notes.append(f"Read as a running total, so that each period has what it adds: {column.name}.")
        return replace(column, values=steps)


def _question(role: str, column: ReadColumn) -> TotalQuestion:
    return TotalQuestion(
        f"{column.name}: keeps rising from one period to the next, as a running total does.",
        {"If it is a running total": {_OPTIONS[role]: True}, "If it is each period's own": {_OPTIONS[role]: False}},
    )
