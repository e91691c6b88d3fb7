"""The mean cumulative function of a fleet, with the robust variance of Lawless and Nadeau (1995)."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Style
from tttbridge.common.wording import failures_read, number, paragraphs
from tttbridge.data.exposure import Exposure
from tttbridge.data.history import EventHistory
from tttbridge.repairable.documentation import shared_parameters
from tttbridge.tables.history import BySystem, Events, as_history

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tttbridge.plots.rocof import Fits

FEW_SYSTEMS = 10


@result
class MeanCumulative(Result):
    """The mean number of failures of a system with multiplier 1.

    Attributes
    ----------
    time, mcf, se, at_risk : ndarray
        At each distinct failure time: the function, its standard error and the number of systems at risk.
    variance : {"robust", "Poisson"}
        How the standard errors were found. One system has no robust variance.
    alpha : float
        The band is at level 1 - alpha.
    n_failures, n_systems : int
        What was read.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.mcf(tb.datasets.load("lhd_hydraulic")).variance
    'robust'
    """

    time: Array
    mcf: Array
    se: Array
    at_risk: Array
    variance: str
    alpha: float
    n_failures: int
    n_systems: int
    notes: tuple[str, ...]
    _exposure: Exposure

    def to_frame(self) -> pd.DataFrame:
        """A row a failure time. The bounds are pointwise, and normal on the scale of logarithms."""
        factor = np.exp(-ndtri(self.alpha / 2) * self.se / self.mcf)
        bounds = {"lower": self.mcf / factor, "upper": self.mcf * factor, "at_risk": self.at_risk}
        return pd.DataFrame({"time": self.time, "mcf": self.mcf, "se": self.se} | bounds)

    def summary(self) -> str:
        last = self.to_frame().iloc[-1]
        line = (
            f"By time {number(last.time, 6)} a system has had {number(last.mcf)} failures on average "
            f"({100 * (1 - self.alpha):g}% {self.variance} interval {number(last.lower)} to {number(last.upper)})."
        )
        data = failures_read(self.n_failures, self.n_systems)
        return paragraphs(f"Mean cumulative function of {data}", [line], self.notes)

    def plot(
        self, *, style: Style = "colour", unit: str = "", title: str = "", fits: "Fits" = (), ax: "Axes | None" = None
    ) -> "Figure":
        """The function with its band, above the systems at risk. `fits` are results of `fit_rocof` to lay over it.

        `style` is "colour" or "bw", and `unit` that of time. With `ax`, the main panel alone is drawn there.
        """
        from tttbridge.plots.rocof import Look, plot_mcf

        return plot_mcf(self.to_frame(), self.alpha, self._exposure, Look(style, unit, title, fits, ax))


def _risk_ranges(history: EventHistory, times: Array) -> tuple[Array, Array]:
    """A system is at risk at times[first:last]: after its start, or at it if that is the earliest or it fails then."""
    from_start = history.start == history.start.min()
    from_start[history.system[history.time == history.start[history.system]]] = True
    first = np.where(from_start, np.searchsorted(times, history.start), np.searchsorted(times, history.start, "right"))
    return first, np.searchsorted(times, history.end, "right")


def _running(size: int, *changes: tuple[Array, Array]) -> Array:
    """At each of `size` steps, the sum of the (step, amount) changes made so far."""
    return np.cumsum(sum(np.bincount(step, amount, size + 1) for step, amount in changes))[:size]


def _robust_variance(
    history: EventHistory, step: Array, risk: tuple[Array, Array], weight: Array, level: Array
) -> Array:
    """The sum over systems of S^2, where S adds up (own failures - weight x mean failures) / level.

    While a system is at risk S = C - weight x G. G is common to all and C changes only at the system's own failures,
    so the sums of C^2, weight x C and weight^2 are running sums. `risk` and `weight` have an entry a window.
    """
    size, (first, last) = len(level), risk
    common = np.r_[0, np.cumsum(np.bincount(step) / level**2)]
    order = np.argsort(history.window_of_failures, kind="stable")
    step, window = step[order], history.window_of_failures[order]
    jump = 1 / level[step]
    total = np.bincount(window, jump, len(weight))
    own = total - weight * (common[last] - common[first])
    carried = np.cumsum(own) - own  # a system's S at the start of each of its windows
    carried -= carried[np.searchsorted(history.windows.system, history.windows.system)]
    initial = carried + weight * common[first]
    after = initial[window] + np.cumsum(jump) - (np.cumsum(total) - total)[window]
    final = initial + total
    squares = _running(size, (first, initial**2), (step, jump * (2 * after - jump)), (last, -(final**2)))
    products = _running(size, (first, weight * initial), (step, weight[window] * jump), (last, -weight * final))
    weights = _running(size, (first, weight**2), (last, -(weight**2)))
    departed = _running(size, (last, (carried + own) ** 2), (first, -(carried**2)))
    variance = squares - 2 * common[1:] * products + common[1:] ** 2 * weights + departed
    return np.where(variance > 1e-13 * squares, variance, 0)


@shared_parameters
def mcf(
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
) -> MeanCumulative:
    """The mean cumulative number of failures of a system.

    A fleet's standard errors are robust: they need neither a Poisson process nor equal systems.

    Parameters
    ----------
    {history}
    alpha : float, default 0.05
        The band is pointwise, at level 1 - alpha.

    Returns
    -------
    MeanCumulative
        The function at each failure time.

    References
    ----------
    Lawless and Nadeau (1995), Technometrics 37.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.mcf([2, 5, 3], system=["a", "a", "b"], end=10).mcf
    array([0.5, 1. , 1.5])
    """
    history = as_history(
        times, event, time=time, system=system, start=start, end=end, multiplier=multiplier, dropna=dropna
    )
    alpha, notes = options.between("alpha", alpha, 0, 1), list(history.notes)
    distinct, step, counts = np.unique(history.time, return_inverse=True, return_counts=True)
    spells = history.by_window()
    first, last = _risk_ranges(spells, distinct)
    unit = history.multiplier.max()
    weight, ones = spells.multiplier / unit, np.ones(spells.n_systems)
    level, at_risk = (_running(len(distinct), (first, each), (last, -each)) for each in (weight, ones))
    level = np.maximum(level, weight.min())
    robust = history.n_systems > 1
    variance = _robust_variance(history, step, (first, last), weight, level) if robust else np.cumsum(counts / level**2)
    if not robust:
        notes.append("With one system there is no robust variance: the band assumes a Poisson process.")
    elif at_risk.min() < FEW_SYSTEMS:
        notes.append(
            f"The robust band is too narrow where few systems are at risk: here as few as {at_risk.min():.0f}."
        )
    if not history.exposure.systems.all():
        notes.append(
            "At some times no system was observed. Failures then are unknown, and the function leaves them out."
        )
    return MeanCumulative(
        time=distinct,
        mcf=np.cumsum(counts / level) / unit,
        se=np.sqrt(np.maximum(variance, 0)) / unit,
        at_risk=at_risk.astype(int),
        variance="robust" if robust else "Poisson",
        alpha=alpha,
        n_failures=history.n_failures,
        n_systems=history.n_systems,
        notes=tuple(notes),
        _exposure=history.exposure,
    )
