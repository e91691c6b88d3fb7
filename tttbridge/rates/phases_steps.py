"""Whether the change at a cut is a step, and if so between which ages it lies."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.rates.tally import Tally

_STEP_MARGIN = 7.0  # in twice the log-likelihood: by this much a step must beat every gradual change
_GREATEST_LOG_RATIO = 7.0  # about a thousandfold, which stands in for the ratio to a phase without failures
_SLOPES = np.geomspace(0.4, 4, 13)  # a trend's change from end to end of two phases, as powers of their ratio
# How far each ramp reaches before and after the cut, in lengths of the shorter phase.
_RAMP_REACHES = np.array([(0.5, 0.5), (0.25, 0.75), (0.75, 0.25), (0.5, 1), (1, 0.5), (1, 1)])
_RAMP_HEIGHTS = np.array([1, 1.25, 1.6])  # as powers of the ratio, too
_SEEN_FAILURES = 0.5  # added to each phase, for a finite ratio


def _gradual_tilts(tally: Tally, first: int, cut: int, last: int) -> Array:
    """Gradual changes over the cells from `first` to `last`, as rows of relative rates with a value for every cell.

    They are trends in the age, in its logarithm and in the failures passed, and ramps about the cut.
    """
    edges, passed = tally.edges[first : last + 1], tally.failures_by[first : last + 1]
    middles = (edges[1:] + edges[:-1]) / 2
    failures, exposure = (part[1:3] for part in tally.sums(np.array([first, cut, last])))
    log_rates = np.log((failures + _SEEN_FAILURES) / exposure)
    log_ratio = np.clip(log_rates[1] - log_rates[0], -_GREATEST_LOG_RATIO, _GREATEST_LOG_RATIO)

    scales = np.array([middles, np.log(middles - tally.edges[0]), passed[1:] + passed[:-1]])
    scales -= scales[:, :1]
    scales /= np.maximum(scales[:, -1:], 1e-300)
    trends = (scales[:, None] * _SLOPES[:, None]).reshape(-1, len(middles))

    at = tally.edges[cut]
    length = min(at - edges[0], edges[-1] - at)
    before, after = _RAMP_REACHES.T[..., None]
    climbed = np.clip(((middles - at) / length + before) / (before + after), 0, 1)
    ramps = (climbed[:, None] * _RAMP_HEIGHTS[:, None]).reshape(-1, len(middles))

    tilts = np.exp(log_ratio * np.vstack([trends, ramps]))
    return np.pad(tilts, ((0, 0), (first, tally.n_cells - last)), constant_values=1)


def step_bounds(tally: Tally, cuts: Array, which: int, alpha: float) -> tuple[float, float]:
    """The ages between which the change at `cuts[which]` lies; missing unless the data show it to be a step."""
    first, cut, last = tally.limits(cuts)[which : which + 3]
    tilts = _gradual_tilts(tally, first, cut, last)
    # Where intervals overlap, a misfit in one phase is felt in the others. So the counts alone must agree.
    for view in dict.fromkeys([tally.as_counts(), tally]):
        as_gradual = view.fit_tilted(np.delete(cuts, which), tilts).support.max()
        if view.fit(cuts[None]).support[0] - as_gradual < _STEP_MARGIN:
            return np.nan, np.nan

    usable = tally.usable_cuts
    places = usable[(usable > first) & (usable < last)]
    tried = np.tile(cuts, (len(places), 1))
    tried[:, which] = places
    support = tally.fit(tried).support
    # The limit law of the likelihood ratio for a change point (Siegmund 1988).
    allowed = -2 * np.log(1 - np.sqrt(1 - alpha))
    likely = np.r_[cut, places[support >= support.max() - allowed]]
    # A step inside a cell shows at one of that cell's edges, and one in an unwatched time at the start of that time.
    following = np.r_[usable, tally.n_cells][np.searchsorted(usable, likely.max(), side="right")]
    return float(tally.edges[likely.min() - 1]), float(tally.edges[following])
