"""The scaled total-time-on-test plot of a sample."""

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Data, Moment, Style
from tttbridge.common.wording import counted, paragraphs
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.survival import Survival, coverage_notes, kaplan_meier
from tttbridge.lifetimes.transform import model_curves
from tttbridge.rates.recording import as_recorded
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 1_000_000


@result
class TTTResult(Result):
    """The points of the TTT plot: the origin, then one a failure.

    Failures that are known only to intervals give a point a piece of age, and a tie of very many gives two.

    Attributes
    ----------
    p
        The estimated probability of failing by each point, as a share of `reach`.
    time
        The age at each point.
    ttt
        The scaled total time on test, from 0 to 1.
    reach
        The estimated probability of failing by the last failure; 1 without censoring.
    n, n_failures, n_dropped
        The numbers of units, of failures, and of rows dropped on request.
    notes
        Caveats, as sentences.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.ttt([1, 2, 5]).time.tolist()
    [0.0, 1.0, 2.0, 5.0]
    """

    p: Array
    time: Array
    ttt: Array
    reach: float
    n: int
    n_failures: int
    n_dropped: int
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"p": self.p, "time": self.time, "ttt": self.ttt})

    def summary(self) -> str:
        gap = self.ttt - self.p
        return paragraphs(
            f"Scaled TTT plot of {counted(self.n_failures, 'failure')} among {counted(self.n, 'unit')}",
            [f"It runs up to {gap.max():.3f} above the diagonal and {abs(gap.min()):.3f} below it."],
            self.notes,
        )

    def plot(self, *, model: Any = None, ax: "Axes | None" = None, unit: str = "", style: Style = "colour") -> "Axes":
        """Draw the plot. `model` is a SciPy distribution, or a list or dict of them, to lay over it."""
        from tttbridge.plots.ttt import draw_ttt

        return draw_ttt(self.to_frame(), model_curves(model, self.time[0], self.reach), ax=ax, unit=unit, style=style)


def ttt(
    x: Data, event: Column = None, entry: Moment = None, *, dropna: bool = False, **columns: Unpack[TableOptions]
) -> TTTResult:
    """The scaled total-time-on-test (TTT) plot, from the origin to (1, 1).

    A constant failure rate follows the diagonal, a rising one is concave and a falling one convex. With censoring or
    late entry the curve comes from the Kaplan-Meier estimate, up to the last failure.

    Parameters
    ----------
    x
        The ages at failure or suspension, or a table of any form that `tb.analyze` reads.
    event
        1 for a failure and 0 for a suspension, or the name of that column. By default all units failed.
    entry
        The age at which each unit came under observation, or the name of that column. By default 0.
    dropna
        Drop rows with missing values, and say how many.
    **columns
        Names of columns and how to read them, such as `time`, `lower` or `at_risk`, as in `tb.analyze`.

    Returns
    -------
    TTTResult
        The points of the plot.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.ttt([1, 2, 5]).ttt.round(3).tolist()
    [0.0, 0.375, 0.625, 1.0]

    References
    ----------
    Equation (2) of the TTT-SiZer paper.
    """
    data = any_lifetimes(x, event, entry, dropna=dropna, **columns)
    if data.has_intervals:
        data = as_recorded(data, heaping=False).data
    return ttt_curve(data, kaplan_meier(data))


def ttt_curve(data: Lifetimes, survival: Survival) -> TTTResult:
    failed, area, notes = survival.failed, survival.area, coverage_notes(data, survival)
    deaths = np.ones(len(failed), dtype=int) if data.has_intervals else data.failure_groups[1]
    if survival.broken and not data.has_intervals:
        failed, area = np.cumsum(deaths) / deaths.sum(), np.cumsum(data.exposure(survival.ages)[:-1])
        notes.append(
            "Every unit at risk failed before others entered, so the Kaplan-Meier estimate breaks down. "
            "The TTT plot shows time on test against the share of failures instead."
        )
    p, time, ttt = np.r_[0, failed / failed[-1]], np.r_[data.origin, survival.ages], np.r_[0, area / area[-1]]
    if deaths.max() > 1:
        passed = np.r_[0, np.cumsum(deaths)]
        ranks = _ranks_drawn(passed, len(data.time))
        group = np.searchsorted(passed, ranks)
        p, time, ttt = np.interp(ranks, passed, p), time[group], ttt[group]
    return TTTResult(
        p=p,
        time=time,
        ttt=ttt,
        reach=float(failed[-1]),
        n=data.n,
        n_failures=data.n_failures,
        n_dropped=data.n_dropped,
        notes=(*data.notes, *notes),
    )


def _ranks_drawn(passed: Array, rows: int) -> Array:
    """Every failure, or where a few rows stand for very many, the first and last of each tie: the line is the same."""
    if passed[-1] <= max(rows, _MOST_POINTS):
        return np.arange(passed[-1] + 1)
    return np.unique(np.r_[passed, passed[:-1] + 1])
