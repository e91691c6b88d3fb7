"""The comparison of groups as the user gets it."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tttbridge.common import wording
from tttbridge.common.arrays import Array
from tttbridge.common.rate_units import Axis
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Style
from tttbridge.rates.comparison.text import Teller

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DRAWN = 24


@result
class Comparison(Result):
    """Whether groups fail at the same rate at like ages, and if not, which is worse, by how much and at what ages.

    Attributes
    ----------
    pvalue : float
        The chance of differences this strong if all groups had the same rate at every age. NaN if no failure lies at
        an age that two groups share.
    logrank_pvalue : float
        The log-rank test's, which looks only for a difference that runs one way at all ages.
    regions : DataFrame
        The ranges of age from `start` to `end` within which a `group`'s rate is "higher" or "lower" (`direction`)
        than that of the others together. Each has the group's `failures`, those `expected` at the common rate, and the
        `ratio` of the rates, from `ratio_lower` to `ratio_upper`; that interval allows for the search over ages.
    groups : DataFrame
        A row a `group`: its units `n` or `n_systems`, `n_failures`, `exposure`, and its average `rate` over its own
        ages (`rate_lower` to `rate_upper`); then the `ratio` of its rate to the others' at the ages that they share
        (`ratio_lower` to `ratio_upper`), and its `rank` by that ratio, 1 for the highest. Each interval holds by
        itself.
    kind : str
        "lifetimes" or "events".
    unit : str
        The unit of the ages or times, or "" if it is not known.
    alpha : float
        The chance that equal rates are called different.
    n_resamples : int
        The number of simulated samples.
    seed : int or None
        The seed of the simulation; None if it drew from the caller's generator.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import numpy as np, tttbridge as tb
    >>> hours = np.random.default_rng(1).exponential(np.repeat([100, 300], 60))
    >>> tb.compare(hours, by=np.repeat(["A", "B"], 60)).groups[["group", "rank"]].values.tolist()
    [['A', 1], ['B', 2]]

    References
    ----------
    docs/groups.md explains the result, and docs/methods/groups.md the method.
    """

    pvalue: float
    logrank_pvalue: float
    regions: pd.DataFrame
    groups: pd.DataFrame
    kind: str
    unit: str
    alpha: float
    n_resamples: int
    seed: int | None
    notes: tuple[str, ...]
    _axis: Axis
    _overall: Array  # 1 or -1 for a group that is significantly higher or lower over all ages together
    _spans: Array

    @property
    def differ(self) -> bool:
        """Whether the data show that the rates differ."""
        return bool(self.pvalue <= self.alpha)

    def to_frame(self) -> pd.DataFrame:
        """A row a group, as in `groups`."""
        return self.groups.copy()

    def headline(self) -> str:
        """The verdict in one line."""
        return Teller(self).headline()

    def findings(self) -> list[str]:
        """The sentences that follow the headline."""
        return Teller(self).findings()

    def summary(self) -> str:
        verdict = wording.paragraphs(self.headline(), self.findings(), self.notes)
        return f"{verdict}\n\n{wording.text_table(Teller(self).table())}"

    def plot(self, *, ax: "Axes | None" = None, style: Style = "colour") -> "Axes":
        """Draw each group's ratio to the others with its interval: of many groups, the 24 that stand out most.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.
        style : {"colour", "bw"}
            The colours.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from tttbridge.plots.ratios import draw_ratios

        ranked = Teller(self).ranked
        rows = ranked[ranked.index.isin(self._notable(MOST_DRAWN))]
        return draw_ratios(ax, rows, self.regions, f"rate over the others' at like {self._axis.name}s", style)

    def _notable(self, most: int) -> pd.Index:
        """The rows of the groups that stand out most: over all ages, then in a range, then by how surely."""
        with np.errstate(divide="ignore"):
            sure = np.fmax(np.log(self.groups["ratio_lower"]), -np.log(self.groups["ratio_upper"])).fillna(-np.inf)
        in_a_range = self.groups["group"].isin(self.regions["group"])
        return self.groups.index[np.lexsort((-sure, ~in_a_range, self._overall == 0))[:most]]
