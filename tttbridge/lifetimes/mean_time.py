"""The mean time to failure under age replacement: sections 1 and 2 of the trend-change paper."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng
from tttbridge.common.result import Result, result
from tttbridge.common.wording import number, paragraphs
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.lifetimes.sizer import ttt_sizer
from tttbridge.lifetimes.survival import Survival, coverage_notes, early_life_notes, unbroken_kaplan_meier
from tttbridge.tables.lifetimes import as_lifetimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class MTTFResult(Result):
    """`mttf[i]` is the mean time between failures when working units are replaced at age `time[i]`.

    `gamma` is the paper's gamma(F, t) in the data's unit, which peaks where the curve does. `turning_point` is that
    age and `turn` is "maximum" or "minimum"; both are None unless the data show a turn.
    """

    time: Array
    mttf: Array
    gamma: Array
    turning_point: float | None
    turn: str | None
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"time": self.time, "mttf": self.mttf, "gamma": self.gamma})

    def summary(self) -> str:
        lines = [
            "No evidence of a turning point."
            if self.turning_point is None
            else f"It turns at a {self.turn} near age {number(self.turning_point)}.",
            f"With replacement at age {number(self.time[-1])}, the last failure, it is {number(self.mttf[-1])}.",
        ]
        return paragraphs("Mean time to failure under age replacement", lines, self.notes)

    def plot(self, *, ax: "Axes | None" = None, unit: str = "") -> "Axes":
        from tttbridge.plots.replacement import draw_mttf

        return draw_mttf(self.to_frame(), self.turning_point, ax=ax, unit=unit)


def mttf(
    x: Any, event: Any = None, entry: Any = None, *, alpha: float = 0.05, rng: Rng = None, dropna: bool = False
) -> MTTFResult:
    """The mean time to failure when working units are replaced at age t, at each failure age: equation (1.1).

    Every sample's curve has a highest point, so a turning point is reported only when the calibrated map, at level
    `alpha`, shows a failure rate that turns and a curve that overshoots the mean life.
    """
    data = as_lifetimes(x, event, entry, dropna=dropna)
    survival = unbroken_kaplan_meier(data)
    gamma, sign = _gamma(survival, data.origin), _turn(data, alpha, rng)
    best = int(np.argmax(sign * gamma))
    turns = sign != 0 and 0 < best < len(gamma) - 1
    return MTTFResult(
        time=survival.ages.copy(),
        mttf=(data.origin + survival.area) / survival.failed,
        gamma=gamma,
        turning_point=float(survival.ages[best]) if turns else None,
        turn=("maximum" if sign > 0 else "minimum") if turns else None,
        notes=(*data.notes, *coverage_notes(data, survival), *early_life_notes(data, survival)),
    )


def _gamma(survival: Survival, origin: float) -> Array:
    """The integral of omega up to just before each age, less its integral from there to the last."""
    before, area = np.r_[1, 1 - survival.failed[:-1]], origin + survival.area
    squared = origin + np.cumsum(before * np.diff(survival.area, prepend=0))
    whole = (2 - survival.failed[-1]) * area[-1] - 2 * squared[-1]
    return 2 * ((1 + before) * area - 2 * squared) - whole


def _turn(data: Lifetimes, alpha: float, rng: Rng) -> int:
    """1 for a maximum, -1 for a minimum, 0 for no evidence of either."""
    positive = data.failures[data.failures > 0]
    if len(positive) < MIN_FAILURES or positive[0] == positive[-1]:
        return 0
    found = ttt_sizer(data, alpha=alpha, rng=rng)
    sign = {"bathtub": 1, "unimodal": -1}.get(found.shape, 0)
    return sign if (found.to_frame().query("map == 'sizer0'").sign == sign).any() else 0
