"""The smoothed TTT curve and its first two derivatives."""

from typing import TYPE_CHECKING, Literal, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Data, Moment, Style
from tttbridge.common.wording import counted, number, paragraphs
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes import kernel_quantile, paper
from tttbridge.lifetimes.curve import TTTResult, ttt_curve
from tttbridge.lifetimes.moments import exact_moments, resample_ranks
from tttbridge.lifetimes.survival import kaplan_meier, resampled_survival, unbroken_kaplan_meier
from tttbridge.scalespace.grid import Grid, choose_bandwidths, choose_locations
from tttbridge.scalespace.kernels import Kernel, KernelName, get_kernel
from tttbridge.scalespace.significance import is_sparse
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUANTITIES = ("ttt", "slope", "curvature")
MAX_CENSORED_WORK = 2e9  # resamples x pixels x distinct failure ages: a few minutes
_SPILL = 0.01  # of a kernel's mass beyond an end of [0, 1]; it biases the curve by about as much


@result
class SmoothTTTResult(Result):
    """The smoothed TTT curve and its first two derivatives.

    Attributes
    ----------
    p, time
        The locations, as shares of the units failed and as ages.
    bandwidths
        The bandwidths, on the scale of p.
    estimate, se
        Bandwidths x locations x 3: the curve, its slope and its second derivative, and their standard errors. Where
        a fit is ill-posed they are missing.
    ess, sparse
        Bandwidths x locations: each window's effective sample size, and whether that is below 5.
    boundary
        Bandwidths x locations: where the kernel-quantile estimator is biased by an end of [0, 1].
    method, degree, kernel, variance, n_resamples, seed
        The options as they were used; None for those that played no part.
    notes
        Caveats on the data and the method.

    Examples
    --------
    >>> import tttbridge as tb
    >>> frame = tb.smooth_ttt(tb.datasets.load("aarset"), grid=21).to_frame()
    >>> list(frame)[:5]
    ['bandwidth', 'p', 'time', 'ttt', 'ttt_se']
    """

    p: Array
    time: Array
    bandwidths: Array
    estimate: Array
    se: Array
    ess: Array
    sparse: Array
    boundary: Array
    method: str
    degree: int | None
    kernel: str
    variance: str
    n_resamples: int | None
    seed: int | None
    notes: tuple[str, ...]
    _curve: TTTResult

    def to_frame(self) -> pd.DataFrame:
        """A row for each bandwidth and location."""
        rows, width = self.ess.shape
        columns = {"bandwidth": np.repeat(self.bandwidths, width)}
        columns |= {"p": np.tile(self.p, rows), "time": np.tile(self.time, rows)}
        for i, name in enumerate(QUANTITIES):
            columns |= {name: self.estimate[..., i].ravel(), f"{name}_se": self.se[..., i].ravel()}
        return pd.DataFrame(columns | {name: getattr(self, name).ravel() for name in ("ess", "sparse", "boundary")})

    def summary(self) -> str:
        widths = ", ".join(map(number, self.bandwidths))
        lines = [
            f"{counted(len(self.p), 'location')}; {self.kernel} kernel; bandwidth {widths}; {self.variance} variance.",
            f"{self.sparse.sum():,} of {counted(self.sparse.size, 'window')} are sparse.",
        ]
        return paragraphs(f"Smoothed TTT curve and its two derivatives ({self.method})", lines, self.notes)

    def plot(self, *, unit: str = "", style: Style = "colour", title: str = "") -> "Figure":
        """The family plot: a curve for each bandwidth, or for a single bandwidth its pointwise 95% band.

        `unit` labels the ages, `style` is "colour" or "bw", and `title` goes above the three panels.
        """
        from tttbridge.plots.family import draw_family

        return draw_family(self.to_frame(), self._curve.to_frame(), unit=unit, style=style, title=title)


def smooth_ttt(
    x: Data | Lifetimes,
    event: Column = None,
    entry: Moment = None,
    *,
    bandwidth: ArrayLike = 0.2,
    degree: int = 2,
    kernel: KernelName = "gaussian",
    method: Literal["local-polynomial", "kernel-quantile"] = "local-polynomial",
    grid: int | ArrayLike | None = None,
    variance: Literal["exact", "monte-carlo"] | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> SmoothTTTResult:
    """Estimate the scaled TTT curve and its first two derivatives, with bootstrap standard errors.

    Parameters
    ----------
    x
        The ages at failure or suspension, or a table that holds them. Failures known only to an interval are refused.
    event
        1 for a failure and 0 for a suspension, or the name of that column. By default all units failed.
    entry
        The age at which each unit came under observation, or the name of that column. By default 0.
    bandwidth
        The kernel's width as a share of the units, or several widths for a family of curves.
    degree
        Of the local polynomial: 2 or 3.
    kernel
        The name of the smoothing kernel.
    method
        "local-polynomial" needs complete data. "kernel-quantile" also takes censored and late-entered units.
    grid
        The number of locations (101 by default), or the locations themselves, as shares of the units failed.
    variance
        "exact" averages over all resamples, and is the default for up to 200 complete lifetimes. "monte-carlo" draws
        `n_resamples` of them.
    n_resamples
        The number of resamples, 500 by default.
    rng
        A seed or a generator. None is a fixed seed.
    dropna
        Drop rows with missing values, and say how many.
    **columns
        Names of columns and how to read them, such as `time` or `quantity`, as in `tb.analyze`.

    Returns
    -------
    SmoothTTTResult
        The estimates and their standard errors, for each bandwidth and location.

    Examples
    --------
    >>> import tttbridge as tb
    >>> smooth = tb.smooth_ttt(tb.datasets.load("aarset"), bandwidth=[0.1, 0.3], grid=21)
    >>> smooth.estimate.shape
    (2, 21, 3)

    References
    ----------
    Equations (7) to (9) and (16) to (18) of the TTT-SiZer paper, and (2) to (7) of its kernel-quantile draft.
    """
    options.choice("method", method, ("local-polynomial", "kernel-quantile"))
    options.choice("degree", degree, (2, 3))
    window = get_kernel(kernel)
    data = any_lifetimes(x, event, entry, dropna=dropna, minimum=3, **columns)
    data.require_exact("tb.smooth_ttt")
    layout = Grid.of(choose_locations(grid, 0, 1, 101), choose_bandwidths(np.atleast_1d(bandwidth), 0, 1))
    if not data.complete and variance == "exact":
        raise ValueError('Exact variances need complete data. Use variance="monte-carlo".')
    spread = paper.Variance.choose(variance if data.complete else "monte-carlo", data.n, n_resamples, rng)
    data = data.one_a_row()  # only now, when too many units have been refused
    curve = ttt_curve(data, kaplan_meier(data))
    notes = curve.notes
    p = layout.locations
    h = layout.bandwidths[:, None]
    if method == "local-polynomial":
        ordered = paper.scaled_sample(data, 'Use method="kernel-quantile".')
        smoother = paper.ttt_smoother(data.n, layout, window, degree)
        fit = paper.fit_sample(smoother, ordered, spread, rng)
        estimate, se = fit.estimate, fit.se
        ess = smoother.ess.copy()
        boundary = np.zeros(layout.shape, dtype=bool)
    else:
        estimate, se = _kernel_quantile(data, layout, window, spread, rng)
        ess = np.array([[window.profile((curve.p[1:] - at) / width).sum() for at in p] for width in layout.widths])
        estimate[ess < 1], se[ess < 1] = np.nan, np.nan
        inside = window.partial_moment(0, (1 - p) / h) - window.partial_moment(0, -p / h)
        boundary = inside < 1 - _SPILL
        notes += ("This estimator has no boundary correction: do not read it where `boundary` is true.",)
    return SmoothTTTResult(
        p=p,
        time=np.interp(p, curve.p, curve.time),
        bandwidths=layout.bandwidths,
        estimate=estimate,
        se=se,
        ess=ess,
        sparse=is_sparse(ess) | np.isnan(estimate[..., 0]),
        boundary=boundary,
        method=method,
        degree=degree if method == "local-polynomial" else None,
        kernel=kernel,
        variance=spread.method,
        n_resamples=spread.n_resamples,
        seed=spread.seed,
        notes=notes,
        _curve=curve,
    )


def _kernel_quantile(
    data: Lifetimes, grid: Grid, kernel: Kernel, variance: paper.Variance, rng: Rng
) -> tuple[Array, Array]:
    survival = unbroken_kaplan_meier(data)
    where = grid.locations, grid.bandwidths, kernel

    def estimates(ages: Array, failed: Array) -> Array:
        return kernel_quantile.quantile_estimates((ages - data.origin) / survival.area[-1], failed, *where)

    estimate = estimates(survival.ages, survival.failed)
    if variance.n_resamples is None:
        return estimate, kernel_quantile.quantile_se(exact_moments(data.failures / survival.area[-1])[1], *where)
    if data.complete:
        steps = np.arange(1, data.n + 1) / data.n
        ranks = resample_ranks(data.n, variance.n_resamples, as_stream(rng))
        resampled = (estimates(data.failures[batch], steps) for batch in ranks)
    elif variance.n_resamples * estimate[..., 0].size * len(survival.ages) > MAX_CENSORED_WORK:
        raise DataError("x: too large for a censored bootstrap on this grid. Use fewer locations or n_resamples.")
    else:
        curves = resampled_survival(data, variance.n_resamples, as_stream(rng))
        resampled = (estimates(curve.ages, curve.failed)[None] for curve in curves)
    count, total, squares = 0, np.zeros_like(estimate), np.zeros_like(estimate)
    for batch in resampled:
        batch -= estimate
        count += len(batch)
        total += batch.sum(axis=0)
        squares += (batch**2).sum(axis=0)
    if count < 2:
        raise DataError("event: fewer than two resamples hold a failure. Raise n_resamples.")
    return estimate, np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
