"""The result of a SiZer analysis of the rate of occurrence of failures."""

from typing import TYPE_CHECKING

import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Style
from tttbridge.common.wording import failures_read, headline, number, paragraphs, region_lines
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.repairable.judging import Judgement
from tttbridge.repairable.smoother import Fit
from tttbridge.scalespace.significance import SignificanceMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tttbridge.plots.rocof import Fits


@result
class RocofSizer(Result):
    """A verdict on the rate of occurrence of failures, and the map behind it.

    Attributes
    ----------
    shape : str
        "constant" (no evidence of a change), "increasing", "decreasing", "bathtub", "unimodal" or "complex".
    pvalue : float or None
        The chance of evidence this strong if no rate changed. None for the paper's intervals.
    regions : DataFrame
        The ranges within which the rate changes: `direction`, `start` and `end`.
    trends : DataFrame
        The same for a significant steady trend, over the whole record or its halves. It can stand without the map.
    changes : DataFrame
        A row a bandwidth: `n_changes` of direction, and the times of the `peaks` and `troughs`.
    null : {"shuffled gaps", "own Poisson rates", "overdispersed counts", "poisson"}
        What the data were judged against.
    allowance : str
        A sentence on what the verdict allows for, or had to assume.
    dispersion : float
        The variance of a number of failures, as a multiple of its Poisson variance. 1 where that was assumed.
    notes : tuple of str
        Caveats on these data.
    n_failures, n_systems, n_dropped : int
        What was read. `n_systems` is None for counts.
    start, end : float
        The first and last moment of observation.
    alpha, inference, kernel, n_resamples, seed
        The settings that repeat the result.
    n_cells : int or None
        The number of cells in which failures were counted; None where the estimates are exact.
    locations, bandwidths : ndarray
        The axes of the map.

    Examples
    --------
    >>> import tttbridge as tb
    >>> found = tb.rocof_sizer(tb.datasets.load("coal"), n_resamples=499)
    >>> found.shape, found.null
    ('decreasing', 'shuffled gaps')
    """

    shape: str
    pvalue: float | None
    regions: pd.DataFrame
    trends: pd.DataFrame
    changes: pd.DataFrame
    null: str
    allowance: str
    dispersion: float
    notes: tuple[str, ...]
    n_failures: int
    n_systems: int | None
    n_dropped: int
    start: float
    end: float
    alpha: float
    inference: str
    kernel: str
    n_cells: int | None
    n_resamples: int | None
    seed: int | None
    locations: Array
    bandwidths: Array
    _map: SignificanceMap
    _fit: Fit
    _data: EventHistory | BinnedCounts
    _judged: Judgement

    def to_frame(self) -> pd.DataFrame:
        """A row a pixel. `estimate` is the slope that is judged; `rate` and `rate_se` are the fleet's average."""
        frame = self._map.to_frame("slope", self.bandwidths, time=self.locations)
        return frame.assign(rate=self._fit.rate.ravel(), rate_se=self._fit.rate_se.ravel())

    def headline(self) -> str:
        """The verdict in one line."""
        return headline(self.shape, self.pvalue, self.n_resamples)

    def summary(self) -> str:
        data = (
            f"{failures_read(self.n_failures, self.n_systems)}, from time {number(self.start, 6)} to "
            f"{number(self.end, 6)}; {self.inference} map at level {self.alpha:g}."
        )
        lines = [*region_lines(self.regions, self.shape, "time"), *self._grounds(), data]
        return paragraphs(self.headline(), lines, self.notes)

    def _grounds(self) -> list[str]:
        """What the verdict rests on, where the map does not show it, and what it allows for."""
        unmapped = len(self.trends) and not (abs(self._map.sign) == 1).any()
        lines = ["The evidence is a steady trend, too gradual for the map to place."] if unmapped else []
        return lines if self.allowance in self.notes else [*lines, self.allowance]

    def plot(self, *, style: Style = "colour", unit: str = "", title: str | None = None, fits: "Fits" = ()) -> "Figure":
        """The observed rates and the family of estimates, above the map and, if it changes, the number at risk.

        Parameters
        ----------
        style : {"colour", "bw"}
            The colours.
        unit, title : str, optional
            The unit of time, and a title in place of the headline.
        fits : RocofFit or a list of them, optional
            Results of `fit_rocof` to lay over the estimates.

        Returns
        -------
        Figure
        """
        from tttbridge.plots.rocof import Family, Look, plot_sizer

        family = Family(self.locations, self.bandwidths, self._fit.rate, self._map.sign)
        look = Look(style, unit, self.headline() if title is None else title, fits)
        return plot_sizer(family, self._data, self.trends, look)
