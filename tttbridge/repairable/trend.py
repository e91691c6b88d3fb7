"""The classical tests for a monotone trend. Each system is compared with itself, on its own window."""

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column
from tttbridge.common.wording import failures_read, number, p_text, paragraphs
from tttbridge.data.history import EventHistory
from tttbridge.repairable.documentation import shared_parameters
from tttbridge.tables.history import BySystem, Events, as_history

NAMES = {"laplace": "Laplace", "mil_hdbk_189": "MIL-HDBK-189", "lewis_robinson": "Lewis-Robinson"}


@result
class TrendTests(Result):
    """The classical tests for a steady trend.

    Attributes
    ----------
    table : DataFrame
        Indexed by test: `statistic`, `df`, a two-sided `pvalue`, and the `direction` if it is significant.
    alpha : float
        The level at which a direction is named.
    n_failures, n_systems : int
        What was read.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.trend_tests(tb.datasets.load("coal")).table.loc["laplace", "direction"]
    'decreasing'
    """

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


def _time_observed(history: EventHistory) -> Array:
    """For each failure, how long its system had been observed by then."""
    windows = history.windows
    return history.time + (windows.time_before - windows.start)[history.window_of_failures]


def _laplace_terms(history: EventHistory) -> tuple[Array, Array]:
    """For each failure, its distance from the mean time of its system's windows and the variance of that, in spans."""
    windows, span = history.windows, history.exposure.span
    share, middle = windows.length / history.observed_time[windows.system], (windows.start + windows.end) / 2
    mean = np.bincount(windows.system, share * middle)
    squares = ((middle - mean[windows.system]) / span) ** 2 + (windows.length / span) ** 2 / 12
    return (history.time - mean[history.system]) / span, np.bincount(windows.system, share * squares)[history.system]


def _gap_variation(history: EventHistory) -> float:
    """The coefficient of variation of the times between failures, each relative to its own system's mean."""
    order = np.argsort(history.system, kind="stable")
    time, system = _time_observed(history)[order], history.system[order]
    gaps = time - np.where(np.r_[True, np.diff(system) > 0], 0, np.roll(time, 1))
    counts, totals = history.failures_by_system, np.bincount(system, gaps, history.n_systems)
    usable = (counts > 1) & (totals > 0)
    used = usable[system]
    relative = gaps[used] * counts[system[used]] / totals[system[used]]
    variation = np.sqrt(((relative - 1) ** 2).sum() / max((counts[usable] - 1).sum(), 1))
    return float(variation) if variation > 1e-9 else np.nan


@shared_parameters
def trend_tests(
    times: Events,
    event: Column = None,
    *,
    time: Column = None,
    system: Column = None,
    start: BySystem = None,
    end: BySystem = None,
    multiplier: BySystem = None,
    alpha: float = 0.05,
    dropna: bool = False,
) -> TrendTests:
    """The Laplace, MIL-HDBK-189 and Lewis-Robinson tests of a constant rate against a steady trend.

    Each system is compared with itself, so systems may differ in their rates. A failure that ends a record is left out,
    as it only marks the end. The first two tests assume a Poisson process.

    Parameters
    ----------
    {history}
    alpha : float, default 0.05
        The level at which a direction is named.

    Returns
    -------
    TrendTests
        A row a test.

    References
    ----------
    Ascher and Feingold (1984), Repairable Systems Reliability.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tests = tb.trend_tests([10, 19, 27, 34, 40, 45, 49, 52, 54], end=60)
    >>> round(float(tests.table.loc["laplace", "statistic"]), 3)
    1.155
    """
    history = as_history(
        times, event, time=time, system=system, start=start, end=end, multiplier=multiplier, dropna=dropna
    )
    alpha, free, notes = options.between("alpha", alpha, 0, 1), ~history.closing, list(history.notes)
    if not free.any():
        raise TooFewFailuresError(
            "times: the failures in all rows end their records, so none is left to test. Give end."
        )
    owner, span = history.system[free], history.exposure.span
    elapsed, length = _time_observed(history)[free], history.observed_time[owner]
    distance, variance = _laplace_terms(history)
    spread = np.sqrt(variance[free].sum())
    laplace = float(distance[free].sum() / spread)
    renewal = laplace / _gap_variation(history)
    military, df = 2 * np.log(length / elapsed).sum() if (elapsed > 0).all() else np.nan, 2 * len(owner)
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
