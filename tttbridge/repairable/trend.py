"""The classical tests for a monotone trend. Each system is compared with itself, on its own window."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from tttbridge.common import options
from tttbridge.common.errors import DataError
from tttbridge.common.result import Result, result
from tttbridge.common.wording import failures_read, number, p_text, paragraphs
from tttbridge.data.history import EventHistory
from tttbridge.tables.history import as_history

NAMES = {"laplace": "Laplace", "mil_hdbk_189": "MIL-HDBK-189", "lewis_robinson": "Lewis-Robinson"}


@result
class TrendTests(Result):
    """`table` is indexed by test: statistic, df, a two-sided pvalue, and the direction if it is significant."""

    table: pd.DataFrame
    alpha: float
    n_failures: int
    n_systems: int
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.table.copy()

    def summary(self) -> str:
        lines = [
            f"{NAMES[test]}: " + (direction if np.isnan(p) else f"{number(value, 4)}, {p_text(p)}, {direction}")
            for test, value, _, p, direction in self.table.itertuples()
        ]
        lines.append("These tests look for a steady trend; a fall and a rise can cancel. rocof_sizer sees both.")
        title = f"Trend tests of {failures_read(self.n_failures, self.n_systems)}"
        return paragraphs(title, lines, self.notes)


def _gap_variation(history: EventHistory) -> float:
    """The coefficient of variation of the times between failures, each relative to its own system's mean."""
    order = np.argsort(history.system, kind="stable")
    time, system = history.time[order], history.system[order]
    gaps = time - np.where(np.r_[True, np.diff(system) > 0], history.start[system], np.roll(time, 1))
    counts, totals = history.failures_by_system, np.bincount(system, gaps, history.n_systems)
    usable = (counts > 1) & (totals > 0)
    used = usable[system]
    relative = gaps[used] * counts[system[used]] / totals[system[used]]
    variation = np.sqrt(((relative - 1) ** 2).sum() / max((counts[usable] - 1).sum(), 1))
    return float(variation) if variation > 1e-9 else np.nan


def trend_tests(
    times: Any,
    event: Any = None,
    *,
    system: Any = None,
    start: Any = None,
    end: Any = None,
    multiplier: Any = None,
    alpha: float = 0.05,
    dropna: bool = False,
) -> TrendTests:
    """The Laplace, MIL-HDBK-189 and Lewis-Robinson tests of a constant rate. The data are given as for `rocof_sizer`.

    A failure that ends a record is left out, as it only marks the end. Systems may differ in their rates.
    """
    history = as_history(times, event, system=system, start=start, end=end, multiplier=multiplier, dropna=dropna)
    alpha, free, notes = options.between("alpha", alpha, 0, 1), ~history.closing, list(history.notes)
    if not free.any():
        raise DataError("times: the failures in all rows end their records, so none is left to test. Give end.")
    owner, span = history.system[free], history.exposure.span
    elapsed, length = (history.time[free] - history.start[owner]) / span, (history.end - history.start)[owner] / span
    spread = np.sqrt(length @ length / 12)
    laplace = float((elapsed - length / 2).sum() / spread)
    renewal = laplace / _gap_variation(history)
    military, df = 2 * np.log(length / elapsed).sum() if elapsed.all() else np.nan, 2 * len(owner)
    if np.isnan(military):
        notes.append("MIL-HDBK-189 takes logarithms, and cannot use a failure at the very start of observation.")
    if np.isnan(renewal):
        notes.append("Lewis-Robinson needs a system with two or more failures, at uneven intervals.")
    if len(owner) * history.resolution / span / 2 > spread / 2:
        notes.append(
            f"The times are in steps of {number(history.resolution)}. If they were rounded up or down, rather than to "
            "the nearest step, that alone can show as a trend in these tests; rocof_sizer allows for it."
        )
    pvalue = 2 * np.array([ndtr(-abs(laplace)), min(chdtr(df, military), chdtrc(df, military)), ndtr(-abs(renewal))])
    direction = np.where([laplace > 0, military < df, renewal > 0], "increasing", "decreasing")
    direction = np.where(np.isnan(pvalue), "undefined", np.where(pvalue <= alpha, direction, "no evidence"))
    table = pd.DataFrame(
        {
            "statistic": [laplace, military, renewal],
            "df": [np.nan, df, np.nan],
            "pvalue": pvalue,
            "direction": direction,
        },
        index=pd.Index(list(NAMES), name="test"),
    )
    return TrendTests(
        table=table, alpha=alpha, n_failures=history.n_failures, n_systems=history.n_systems, notes=tuple(notes)
    )
