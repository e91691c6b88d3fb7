"""Cost rates of age replacement. A planned replacement costs 1, and one after a failure costs the cost ratio."""

import math
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array, batches
from tttbridge.common.monte_carlo import monte_carlo_pvalue
from tttbridge.common.randomness import Stream
from tttbridge.common.search import find_root
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.survival import Survival
from tttbridge.lifetimes.transform import Law

TAIL_FAILURES = 10  # the last failures, whose rate is taken to go on past the ages observed
_RIVALS = 30  # points of the finest grid on each side of the best, between which the true optimum lies
_NULL_SAMPLES = 1999
_NULL_POINTS = 300
_LOG_REACHED = (-60.0, 2.5)  # the cumulative rates searched: past the last, five units in a million are left


class Costs(NamedTuple):
    """The cost per unit of time of replacing at each age, and of running to failure."""

    ages: Array
    rates: Array
    baseline: float

    @property
    def best(self) -> int:
        return int(np.argmin(self.rates))

    @property
    def savings(self) -> Array:
        return 1 - self.rates / self.baseline


def cost_rate(failed: Array, area: Array, ratio: float) -> Array:
    with np.errstate(divide="ignore"):
        return (1 + (ratio - 1) * failed) / area


def model_costs(law: Law, ratio: float) -> Costs:
    """On a grid of probabilities that closes in on the best."""
    p = 1 / (1 + np.exp(-np.linspace(-16, 16, 321)))
    rates = cost_rate(law.cdf(law.quantile(p)), law.area(p), ratio)
    for _ in range(0 if law.discrete else 3):
        best = int(np.argmin(rates))
        finer = np.linspace(p[max(best - 1, 0)], p[min(best + 1, len(p) - 1)], 60)
        p, first = np.unique(np.r_[p, finer], return_index=True)
        rates = np.r_[rates, cost_rate(finer, law.area(finer), ratio)][first]
    best = int(np.argmin(rates))
    root = _stationary_point(law, ratio, p, best)
    if root is not None:
        # Its nearest rivals cost the same to rounding error, and must not pass for cheaper.
        kept = np.abs(np.arange(len(p)) - best) > _RIVALS
        place = np.searchsorted(p[kept], root)
        rate = cost_rate(np.array([root]), law.area(np.array([root])), ratio)
        p, rates = np.insert(p[kept], place, root), np.insert(rates[kept], place, rate)
    return Costs(law.quantile(p), rates, ratio / law.mean)


def _stationary_point(law: Law, ratio: float, p: Array, best: int) -> float | None:
    """The cost is flat at its least, so its slope locates it better: failure rate x area - F = 1 / (ratio - 1)."""
    from scipy.optimize import brentq

    density = law.density
    if density is None or not _RIVALS <= best < len(p) - _RIVALS:
        return None

    def slope(share: float) -> float:
        hazard = density(law.quantile(share)) / (1 - share)
        return float((ratio - 1) * (hazard * law.area(np.array([share]))[0] - share) - 1)

    low, high = p[best - _RIVALS], p[best + _RIVALS]
    return float(brentq(slope, low, high, xtol=1e-300, rtol=1e-14)) if slope(low) < 0 < slope(high) else None


def tail_life(data: Lifetimes) -> float:
    """The life left to units that outlive the last failure, at the rate of the last few."""
    ages, deaths = data.failure_groups
    groups = min(int(np.searchsorted(np.cumsum(deaths[::-1]), TAIL_FAILURES)) + 1, len(ages))
    failures = int(deaths[-groups:].sum())
    return float(data.exposure(ages)[-groups - 1 :].sum() / failures)


def sample_costs(survival: Survival, origin: float, tail: float, ratio: float) -> Costs:
    area = origin + survival.area
    mean = max(float(area[-1] + (1 - survival.failed[-1]) * tail), 1e-300)
    return Costs(survival.ages, cost_rate(survival.failed, area, ratio), ratio / mean)


def saving_pvalue(data: Lifetimes, survival: Survival, ratio: float, stream: Stream) -> float:
    """How often a constant rate shows as large a saving. The cheapest of many noisy cost rates always saves some.

    The risk sets stay as they are, and the time on test between failures is drawn afresh.
    """
    ages, deaths = data.failure_groups
    exposure, r = data.exposure(ages), int(deaths.sum())
    per_exposure = np.diff(survival.area, prepend=0) / np.maximum(exposure[:-1], 1e-300)
    # Chance savings arise among the last failures, so those stay single while earlier ones are pooled.
    ends = np.unique(np.r_[np.arange(_NULL_POINTS + 1) * r // _NULL_POINTS, np.arange(max(r - _NULL_POINTS, 0), r)])
    recent = max(r - TAIL_FAILURES, 0)
    ends = np.union1d(ends, [recent])
    sizes, passed = np.diff(ends), np.r_[0, np.cumsum(deaths)]

    def pooled(amounts: Array) -> Array:
        """Sums between the `ends`, with each age's amount shared evenly among its failures."""
        return np.diff(np.interp(ends, passed, np.r_[0, np.cumsum(amounts)]))

    failed = np.interp(ends[1:], passed, np.r_[0, survival.failed])
    weights = pooled(per_exposure * deaths) / sizes
    tail_weights = (1 - failed[-1]) * (ends[:-1] >= recent) / (r - recent)

    def saving(sums: Array, trailing: float) -> Array:
        area = np.cumsum(weights * sums, axis=-1)
        mean = area[..., -1] + sums @ tail_weights + trailing * tail_weights[-1]
        return 1 - cost_rate(failed, area, ratio).min(axis=-1) * mean / ratio

    observed = saving(pooled(exposure[:-1]), exposure[-1])
    null = [saving(stream.standard_gamma(sizes, (size, len(sizes))), 0) for size in batches(_NULL_SAMPLES, len(sizes))]
    return float(monte_carlo_pvalue(np.concatenate(null), float(observed)))


def weibull_optimum(shape: float, scale: float, ratio: float) -> tuple[float, float]:
    """The best age of a Weibull, and its saving. The age is infinite if none saves anything."""
    from scipy.special import gamma, gammainc

    def slope(log_reached: float) -> float:
        """As in `_stationary_point`, against the log of the cumulative rate."""
        reached = math.exp(log_reached)
        rate_times_area = reached ** (1 - 1 / shape) * gamma(1 / shape) * gammainc(1 / shape, reached)
        return float((ratio - 1) * (rate_times_area + math.expm1(-reached)) - 1)

    if shape <= 1 or slope(_LOG_REACHED[1]) <= 0:
        return math.inf, 0.0
    reached = math.exp(find_root(slope, *_LOG_REACHED, 1e-12))
    cost = (1 - (ratio - 1) * math.expm1(-reached)) / gammainc(1 / shape, reached)
    return scale * reached ** (1 / shape), float(1 - cost / ratio)
