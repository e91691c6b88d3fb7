"""The result of TTT-SiZer."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Style
from tttbridge.lifetimes import verdict
from tttbridge.lifetimes.curve import TTTResult
from tttbridge.rates.recording import Recorded
from tttbridge.scalespace.significance import SignificanceMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@result
class TTTSizerResult(Result):
    """The verdict on a sample of lifetimes, and the maps that give it.

    Attributes
    ----------
    shape
        "constant" (no evidence of a change), "increasing", "decreasing", "bathtub", "unimodal" or "complex".
    pvalue
        Of "the rate is constant", for the whole map at once. None for the paper's maps.
    regions
        A row for each range of ages in which the rate changes: `direction`, `start` and `end`. Ranges never overlap.
    trend
        For failures known only to intervals, the direction of a significant steady trend over all ages; else None.
    nbue
        New against used units: "better", "worse", "mixed", "doubtful", "no evidence" or "undetermined".
    n, n_failures, n_dropped
        The numbers of units, of failures, and of rows dropped on request.
    alpha, inference, degree, kernel, variance, n_resamples, seed
        The settings that repeat the result.
    p, time
        The maps' locations as shares of the failures, and the ages at which those shares are reached.
    bandwidths
        The maps' rows, on the scale of `p`. For failures known only to intervals, each is the share of the pieces of
        age that half a window takes in.
    notes
        Caveats, as sentences.

    Examples
    --------
    >>> import tttbridge as tb
    >>> found = tb.ttt_sizer(tb.datasets.load("aarset"))
    >>> list(found.regions["direction"])
    ['decreasing', 'increasing']
    """

    shape: str
    pvalue: float | None
    regions: pd.DataFrame
    trend: str | None
    nbue: str
    n: int
    n_failures: int
    n_dropped: int
    alpha: float
    inference: str
    degree: int
    kernel: str
    variance: str | None
    n_resamples: int | None
    seed: int | None
    p: Array
    time: Array
    bandwidths: Array
    notes: tuple[str, ...]
    _maps: dict[str, SignificanceMap]
    _curve: TTTResult
    _recorded: Recorded

    def to_frame(self) -> pd.DataFrame:
        """A row a pixel. In "sizer2" a sign of -1, a concave TTT curve, means a rising failure rate."""
        frames = [one.to_frame(name, self.bandwidths, p=self.p, time=self.time) for name, one in self._maps.items()]
        return pd.concat(frames, ignore_index=True)

    def headline(self) -> str:
        """The verdict in one line."""
        return wording.headline(self.shape, self.pvalue, self.n_resamples)

    def findings(self, unit: str = "") -> list[str]:
        """The verdict's sentences below its headline."""
        return [*wording.region_lines(self.regions, self.shape, "age", unit), verdict.NBUE[self.nbue]]

    def summary(self) -> str:
        lines = [*self.findings(), f"Based on {wording.units_read(self.n, self.n_failures)}."]
        return wording.paragraphs(self.headline(), lines, self.notes)

    def plot(
        self,
        *,
        style: Style = "colour",
        unit: str = "",
        title: str | None = None,
        model: Any = None,
        maps: tuple[str, ...] = ("sizer0", "sizer1", "sizer2"),
        narrow: bool = False,
    ) -> "Figure":
        """The TTT plot and the maps. `style` is "colour" or "bw"; `model` is a distribution to lay over the curve."""
        from tttbridge.plots.ttt import draw_ttt_sizer

        maps = (maps,) if isinstance(maps, str) else maps
        if self._recorded.data.has_intervals:  # such data have no other map
            maps = ("sizer2",)
        for name in maps:
            options.choice("maps", name, self._maps)
        title = self.headline() if title is None else title
        signs = {name: self._maps[name].sign for name in maps}
        figure = draw_ttt_sizer(
            signs, self.p, self.time, self.bandwidths, style=style, unit=unit, title=title, narrow=narrow
        )
        self._curve.plot(model=model, ax=figure.axes[0], unit=unit, style=style)
        return figure
