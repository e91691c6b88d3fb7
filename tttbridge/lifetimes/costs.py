"""Cost rates of age replacement. A planned replacement costs 1, and one after a failure costs the cost ratio."""

from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array, batches
from tttbridge.common.randomness import Stream
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.spacings import spread
from tttbridge.lifetimes.survival import Survival, resampled_survival
from tttbridge.lifetimes.transform import Law

TAIL_FAILURES = 10
_NULL_SAMPLES = 1999
_NULL_POINTS = 300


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
    if (root := _stationary_point(law, ratio, p, best := int(np.argmin(rates)))) is not None:
        # Its nearest rivals cost the same to rounding error, and must not pass for cheaper.
        kept = np.abs(np.arange(len(p)) - best) > 30
        place = np.searchsorted(p[kept], root)
        rate = cost_rate(np.array([root]), law.area(np.array([root])), ratio)
        p, rates = np.insert(p[kept], place, root), np.insert(rates[kept], place, rate)
    return Costs(law.quantile(p), rates, ratio / law.mean)


def _stationary_point(law: Law, ratio: float, p: Array, best: int) -> float | None:
    """The cost is flat at its least, so its slope locates it better: failure rate x area - F = 1 / (ratio - 1)."""
    from scipy.optimize import brentq

    density = law.density
    if density is None or not 30 <= best < len(p) - 30:
        return None

    def slope(share: float) -> float:
        hazard = density(law.quantile(share)) / (1 - share)
        return float((ratio - 1) * (hazard * law.area(np.array([share]))[0] - share) - 1)

    low, high = p[best - 30], p[best + 30]
    return float(brentq(slope, low, high, xtol=1e-300, rtol=1e-14)) if slope(low) < 0 < slope(high) else None


def tail_life(data: Lifetimes) -> tuple[float, int]:
    """The life left to units that outlive the last failure, at the rate of the last few; and how many those are."""
    ages, deaths = data.failure_groups
    groups = min(int(np.searchsorted(np.cumsum(deaths[::-1]), TAIL_FAILURES)) + 1, len(ages))
    failures = int(deaths[-groups:].sum())
    return float(data.exposure(ages)[-groups - 1 :].sum() / failures), failures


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
    ends = np.union1d(ends, [recent := max(r - TAIL_FAILURES, 0)])
    sizes, failed = np.diff(ends), spread(survival.failed, deaths, 0)[ends[1:]]
    weights = np.add.reduceat(np.repeat(per_exposure, deaths), ends[:-1]) / sizes
    tail_weights = (1 - failed[-1]) * (ends[:-1] >= recent) / (r - recent)

    def saving(sums: Array, trailing: float) -> Array:
        area = np.cumsum(weights * sums, axis=-1)
        mean = area[..., -1] + sums @ tail_weights + trailing * tail_weights[-1]
        return 1 - cost_rate(failed, area, ratio).min(axis=-1) * mean / ratio

    observed = saving(np.add.reduceat(np.repeat(exposure[:-1] / deaths, deaths), ends[:-1]), exposure[-1])
    null = [saving(stream.standard_gamma(sizes, (size, len(sizes))), 0) for size in batches(_NULL_SAMPLES, len(sizes))]
    return float(1 + (np.concatenate(null) >= observed - 1e-12).sum()) / (1 + _NULL_SAMPLES)


def bootstrap_intervals(
    data: Lifetimes, costs: Costs, ratio: float, alpha: float, n_resamples: int, stream: Stream
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Intervals for the best age, and for the true saving at the age that the sample picks.

    Resamples cling to the sample's own best age, so their percentiles alone are too close together. The interval also
    takes in every age that trails the best by no more than the sample's best age does in the resamples.
    """
    tail, failures = tail_life(data)
    tails, savings, rows = tail * stream.standard_gamma(failures, n_resamples) / failures, costs.savings, []
    chosen, saving = costs.ages[costs.best], savings.max()
    for survival, life in zip(resampled_survival(data, n_resamples, stream), tails, strict=False):
        again = sample_costs(survival, data.origin, life, ratio)
        age, claimed = again.ages[again.best], again.savings[again.best]
        regret = claimed - np.interp(chosen, again.ages, again.savings.clip(-1e100))
        optimism = claimed - savings[np.searchsorted(costs.ages, age)]
        rows.append((age, optimism, regret) if claimed > 1e-12 else (np.inf, 0, regret))
    ages, optimism, regret = np.array(rows).T
    plausible = costs.ages[savings >= saving - np.quantile(regret, 1 - alpha)]
    low, high = np.quantile(ages, [alpha / 2, 1 - alpha / 2], method="inverted_cdf")
    least, most = saving - np.quantile(optimism, [1 - alpha / 2, alpha / 2])
    return (float(min(low, plausible[0])), float(max(high, plausible[-1]))), (float(least), float(most))
