"""The rate of occurrence of failures (ROCOF) and its slope at one bandwidth."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.wording import failures_read, number, paragraphs
from tttbridge.data.exposure import Exposure
from tttbridge.repairable.bandwidth import CV_CELLS, cross_validated, default_range
from tttbridge.repairable.smoother import smooth_history
from tttbridge.scalespace.grid import choose_locations
from tttbridge.scalespace.kernels import KernelName, get_kernel
from tttbridge.tables.history import as_history

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@result
class RocofEstimate(Result):
    """Failures per unit of time and of multiplier, at each `time`. `n_cells` is None where the estimate is exact."""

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
    _exposure: Exposure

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

    def plot(self, *, style: str = "colour", unit: str = "", title: str = "", fits: Any = ()) -> "Figure":
        """The estimate with its band, above the systems at risk. `fits` are results of `fit_rocof` to lay over it."""
        from tttbridge.plots.rocof import plot_estimate

        return plot_estimate(self.to_frame(), self.alpha, self._exposure, fits, style, unit, title)


def rocof(
    times: Any,
    *,
    bandwidth: float | None = None,
    event: Any = None,
    system: Any = None,
    start: Any = None,
    end: Any = None,
    multiplier: Any = None,
    kernel: KernelName = "epanechnikov",
    grid: Any = None,
    alpha: float = 0.05,
    dropna: bool = False,
) -> RocofEstimate:
    """The local linear rate and its slope, with standard errors: equations (3) to (5) of the ROCOF paper.

    The data are given as for `rocof_sizer`. Without a `bandwidth`, least-squares cross-validation chooses one.
    """
    history = as_history(times, event, system=system, start=start, end=end, multiplier=multiplier, dropna=dropna)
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
        _exposure=exposure,
    )
