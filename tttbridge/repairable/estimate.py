"""The rate of occurrence of failures (ROCOF) and its slope at one bandwidth."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Style, Values
from tttbridge.common.wording import failures_read, number, paragraphs
from tttbridge.data.history import EventHistory
from tttbridge.repairable.bandwidth import CV_CELLS, cross_validated, default_range
from tttbridge.repairable.documentation import shared_parameters
from tttbridge.repairable.smoother import smooth_history
from tttbridge.scalespace.grid import choose_locations
from tttbridge.scalespace.kernels import KernelName, get_kernel
from tttbridge.tables.history import BySystem, Events, as_history

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tttbridge.plots.rocof import Fits


@result
class RocofEstimate(Result):
    """The rate of failures, per unit of time and of multiplier.

    Attributes
    ----------
    time, rate, rate_se, slope, slope_se : ndarray
        The estimates at each time, with their standard errors.
    ess, at_risk : ndarray
        The effective number of failures in the kernel's window, and the number of systems at risk.
    bandwidth, cross_validated, kernel, alpha
        The settings, and whether cross-validation chose the bandwidth.
    n_cells : int or None
        The number of cells in which failures were counted; None where the estimate is exact.
    n_failures, n_systems : int
        What was read.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.rocof(tb.datasets.load("lhd_hydraulic"), bandwidth=800).at_risk[[0, -1]]
    array([6, 1])
    """

    time: Array
    rate: Array
    rate_se: Array
    slope: Array
    slope_se: Array
    ess: Array
    at_risk: Array
    bandwidth: float
    cross_validated: bool
    kernel: str
    alpha: float
    n_failures: int
    n_systems: int
    n_cells: int | None
    notes: tuple[str, ...]
    _history: EventHistory

    def to_frame(self) -> pd.DataFrame:
        """A row a time. `lower` and `upper` bound the smoothed rate, one time at a time."""
        margin = -ndtri(self.alpha / 2) * self.rate_se
        bounds = {"lower": np.maximum(self.rate - margin, 0), "upper": np.maximum(self.rate + margin, 0)}
        names = ("time", "rate", "rate_se", "slope", "slope_se", "ess", "at_risk")
        return pd.DataFrame({name: getattr(self, name) for name in names} | bounds)

    def summary(self) -> str:
        chosen = "cross-validated bandwidth" if self.cross_validated else "bandwidth"
        lines = [f"Local linear estimate with the {self.kernel} kernel and {chosen} {number(self.bandwidth)}."]
        if len(rates := np.maximum(self.rate[np.isfinite(self.rate) & (self.at_risk > 0)], 0)):
            lines.append(
                f"It lies between {number(rates.min())} and {number(rates.max())} failures per unit of exposure. "
                "rocof_sizer says which of its rises and falls are more than chance."
            )
        title = f"Rate of occurrence of {failures_read(self.n_failures, self.n_systems)}"
        return paragraphs(title, lines, self.notes)

    def plot(
        self, *, style: Style = "colour", unit: str = "", title: str = "", fits: "Fits" = (), ax: "Axes | None" = None
    ) -> "Figure":
        """The estimate with its band, over the observed rates. `fits` are results of `fit_rocof` to lay over it.

        `style` is "colour" or "bw", and `unit` that of time. With `ax`, the main panel alone is drawn there.
        """
        from tttbridge.plots.rocof import Look, plot_estimate

        return plot_estimate(self.to_frame(), self.alpha, self._history, Look(style, unit, title, fits, ax))


@shared_parameters
def rocof(
    times: Events,
    *,
    bandwidth: float | None = None,
    event: Column = None,
    time: Column = None,
    system: Column = None,
    start: BySystem = None,
    end: BySystem = None,
    multiplier: BySystem = None,
    kernel: KernelName = "epanechnikov",
    grid: int | Values | None = None,
    alpha: float = 0.05,
    dropna: bool = False,
) -> RocofEstimate:
    """The rate of failures and its slope at one bandwidth, by a local linear fit, with Poisson standard errors.

    Parameters
    ----------
    {history}
    bandwidth : float, optional
        In the unit of time. By default least-squares cross-validation chooses it.
    kernel : {"epanechnikov", "gaussian", "biweight", "triweight"}, default "epanechnikov"
        The smoothing kernel.
    grid : int or array_like, optional
        How many times to estimate at (201), or those times.
    alpha : float, default 0.05
        The band is pointwise, at level 1 - alpha.

    Returns
    -------
    RocofEstimate
        The fleet's average rate at each time.

    References
    ----------
    Equations (3) to (5) of the ROCOF paper; see docs/replication.md.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.rocof(range(1, 100), end=100, bandwidth=30, grid=[50]).rate.round(1)
    array([1.])
    """
    history = as_history(
        times, event, time=time, system=system, start=start, end=end, multiplier=multiplier, dropna=dropna
    )
    exposure, weight, alpha = history.exposure, get_kernel(kernel), options.between("alpha", alpha, 0, 1)
    locations = choose_locations(grid, exposure.low, exposure.high, 201)
    if bandwidth is None:
        cells = exposure.cells(CV_CELLS)
        limits = default_range(history.n_failures, exposure.span, history.resolution, weight)
        chosen = cross_validated(cells, cells.count(history.time), *limits, weight)
    else:
        chosen = options.between("bandwidth", bandwidth, 1e-9 * exposure.span, 1e4 * exposure.span)
    smoother, counts, n_cells = smooth_history(history, locations, np.array([chosen]), weight)
    estimates = {name: values[0] for name, values in smoother.fit(counts)._asdict().items()}
    notes = list(history.notes)
    if (estimates["rate"] < 0).any():
        notes.append("Where failures are few, the fitted line can dip below zero: read that as a rate near zero.")
    return RocofEstimate(
        time=locations,
        **estimates,
        at_risk=exposure.at(locations, exposure.systems).astype(int),
        bandwidth=chosen,
        cross_validated=bandwidth is None,
        kernel=kernel,
        alpha=alpha,
        n_failures=history.n_failures,
        n_systems=history.n_systems,
        n_cells=n_cells,
        notes=tuple(notes),
        _history=history,
    )
