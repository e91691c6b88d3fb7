"""The scaled total-time-on-test plot of a sample."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.wording import counted, paragraphs
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.spacings import spread
from tttbridge.lifetimes.survival import Survival, coverage_notes, kaplan_meier
from tttbridge.lifetimes.transform import model_curves
from tttbridge.tables.lifetimes import as_lifetimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class TTTResult(Result):
    """The points of the TTT plot: the origin, then one a failure.

    `reach` is the estimated probability of failing by the last failure, 1 without censoring; p is a share of it.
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

    def plot(self, *, model: Any = None, ax: "Axes | None" = None, unit: str = "", style: str = "colour") -> "Axes":
        """Draw the plot. `model` is a SciPy distribution, or a list or dict of them, to lay over it."""
        from tttbridge.plots.ttt import draw_ttt

        return draw_ttt(self.to_frame(), model_curves(model, self.time[0], self.reach), ax=ax, unit=unit, style=style)


def ttt(x: Any, event: Any = None, entry: Any = None, *, dropna: bool = False) -> TTTResult:
    """The scaled TTT plot, equation (2) of the TTT-SiZer paper, from the origin to (1, 1).

    A constant failure rate follows the diagonal, a rising one is concave and a falling one convex. With censoring
    (`event` 0) or late `entry` the curve comes from the Kaplan-Meier estimate, up to the last failure.
    """
    data = as_lifetimes(x, event, entry, dropna=dropna)
    return ttt_curve(data, kaplan_meier(data))


def ttt_curve(data: Lifetimes, survival: Survival) -> TTTResult:
    ages, deaths = data.failure_groups
    failed, area, notes = survival.failed, survival.area, coverage_notes(data, survival)
    if survival.broken:
        failed, area = np.cumsum(deaths) / deaths.sum(), np.cumsum(data.exposure(ages)[:-1])
        notes.append(
            "Every unit at risk failed before others entered, so the Kaplan-Meier estimate breaks down. "
            "The TTT plot shows time on test against the share of failures instead."
        )
    return TTTResult(
        p=spread(failed / failed[-1], deaths, 0),
        time=np.r_[data.origin, data.failures],
        ttt=np.r_[0, np.repeat(area / area[-1], deaths)],
        reach=float(failed[-1]),
        n=data.n,
        n_failures=len(data.failures),
        n_dropped=data.n_dropped,
        notes=(*data.notes, *notes),
    )
