"""The result of a SiZer analysis of the rate of occurrence of failures."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.wording import failures_read, headline, number, paragraphs, region_lines
from tttbridge.data.exposure import Exposure
from tttbridge.repairable.smoother import Fit
from tttbridge.scalespace.significance import SignificanceMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@result
class RocofSizer(Result):
    """A verdict on the rate of occurrence of failures, and the map behind it.

    `changes` has a row a bandwidth: `n_changes`, and the times of the `peaks` and `troughs`. `n_cells` is None where
    the estimates are exact, and `n_systems` for counts.
    """

    shape: str
    pvalue: float | None
    regions: pd.DataFrame
    changes: pd.DataFrame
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
    _exposure: Exposure

    def to_frame(self) -> pd.DataFrame:
        """A row a pixel. `estimate` is the slope of the rate; `rate` and `rate_se` are the family plot's."""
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
        lines = [*region_lines(self.regions, self.shape, "time"), data]
        return paragraphs(self.headline(), lines, self.notes)

    def plot(self, *, style: str = "colour", unit: str = "", title: str | None = None, fits: Any = ()) -> "Figure":
        """The family of estimates above the map, with the systems at risk. `fits` are results of `fit_rocof`."""
        from tttbridge.plots.rocof import plot_sizer

        title = self.headline() if title is None else title
        axes = self.locations, self.bandwidths
        binned = self.n_systems is None
        return plot_sizer(*axes, self._fit.rate, self._map.sign, self._exposure, binned, fits, style, unit, title)
