"""The mean time to failure under age replacement: sections 1 and 2 of the trend-change paper."""

from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Data, Moment, Style
from tttbridge.common.wording import number, paragraphs
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.lifetimes.sizer import ttt_sizer
from tttbridge.lifetimes.survival import Survival, coverage_notes, early_life_notes, unbroken_kaplan_meier
from tttbridge.rates.recording import as_recorded
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNEVEN = "The ages are unevenly rounded, which puts teeth in the curve, so no turning point was looked for."


@result
class MTTFResult(Result):
    """The mean time to failure against the age of replacement.

    Attributes
    ----------
    time
        The distinct failure ages.
    mttf
        The mean time between failures when working units are replaced at each of those ages.
    gamma
        The paper's gamma(F, t) in the data's unit, which peaks where the curve does.
    turning_point, turn
        The age at which the curve turns, and "maximum" or "minimum". Both are None unless the data show a turn.
    notes
        Caveats on the data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> list(tb.mttf([1, 2, 6]).to_frame())
    ['time', 'mttf', 'gamma']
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

    def plot(self, *, ax: "Axes | None" = None, unit: str = "", style: Style = "colour") -> "Axes":
        """Draw the curve on `ax`, or on new axes, with the time `unit` in the labels; `style` is "colour" or "bw"."""
        from tttbridge.plots.replacement import draw_mttf

        return draw_mttf(self.to_frame(), self.turning_point, ax=ax, unit=unit, style=style)


def mttf(
    x: Data | Lifetimes,
    event: Column = None,
    entry: Moment = None,
    *,
    alpha: float = 0.05,
    rng: Rng = None,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> MTTFResult:
    """The mean time to failure when working units are replaced at age t, for t at each failure age.

    Every sample's curve has a highest point. So a turning point is reported only when the calibrated map shows a
    failure rate that turns, and a curve that overshoots the mean life.

    Parameters
    ----------
    x
        The ages at failure or suspension, or a table that holds them. Failures known only to an interval are refused.
    event
        1 for a failure and 0 for a suspension, or the name of that column. By default all units failed.
    entry
        The age at which each unit came under observation, or the name of that column. By default 0.
    alpha
        The level of the map that decides whether there is a turning point.
    rng
        A seed or a generator. None is a fixed seed.
    dropna
        Drop rows with missing values, and say how many.
    **columns
        Names of columns and how to read them, such as `time` or `quantity`, as in `tb.analyze`.

    Returns
    -------
    MTTFResult
        The curve, and its turning point if it has one.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.mttf([1, 2, 6]).mttf.round(2).tolist()
    [3.0, 2.5, 3.0]

    References
    ----------
    Equation (1.1) of Izadi and Fathimanesh, "Testing exponentiality against a trend change in mean time to failure in
    age replacement".
    """
    data = any_lifetimes(x, event, entry, dropna=dropna, **columns)
    data.require_exact("tb.mttf")
    survival = unbroken_kaplan_meier(data)
    gamma = _gamma(survival, data.origin)
    uneven = bool(as_recorded(data).coarsening)
    sign = 0 if uneven else _turn(data, alpha, rng)
    best = int(np.argmax(sign * gamma))
    turns = sign != 0 and 0 < best < len(gamma) - 1
    notes = (*data.notes, *coverage_notes(data, survival), *early_life_notes(data, survival))
    return MTTFResult(
        time=survival.ages.copy(),
        mttf=(data.origin + survival.area) / survival.failed,
        gamma=gamma,
        turning_point=float(survival.ages[best]) if turns else None,
        turn=("maximum" if sign > 0 else "minimum") if turns else None,
        notes=(*notes, _UNEVEN) if uneven else notes,
    )


def _gamma(survival: Survival, origin: float) -> Array:
    """The integral of omega up to just before each age, less its integral from there to the last."""
    before = np.r_[1, 1 - survival.failed[:-1]]
    area = origin + survival.area
    squared = origin + np.cumsum(before * np.diff(survival.area, prepend=0))
    whole = (2 - survival.failed[-1]) * area[-1] - 2 * squared[-1]
    return 2 * ((1 + before) * area - 2 * squared) - whole


def _turn(data: Lifetimes, alpha: float, rng: Rng) -> int:
    """1 for a maximum, -1 for a minimum, 0 for no evidence of either."""
    ages, deaths = data.failure_groups
    if deaths[ages > 0].sum() < MIN_FAILURES or np.count_nonzero(ages) < 2:
        return 0
    found = ttt_sizer(data, alpha=alpha, rng=rng)
    sign = {"bathtub": 1, "unimodal": -1}.get(found.shape, 0)
    distance = found.to_frame().query("map == 'sizer0'")
    return sign if (distance.sign == sign).any() else 0
