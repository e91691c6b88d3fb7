"""Simulated fleets and counts, for the studies of repairable systems."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.history import EventHistory
from tttbridge.tables.history import as_history

Generator = np.random.Generator
Sampler = Callable[[Generator], EventHistory]
Counts = tuple[Array, Array, Array | None]
Law = Callable[[Generator, tuple[int, ...]], Array]  # of gaps with mean 1
_RUN_IN = 40  # gaps before observation starts, so that the rate is steady by then


def gamma(shape: float) -> Law:
    return lambda rng, size: rng.gamma(shape, 1 / shape, size)


def lognormal(sigma: float) -> Law:
    return lambda rng, size: rng.lognormal(-(sigma**2) / 2, sigma, size)


def poisson_fleet(
    rng: Generator, rate: Any, end: Any, start: Any = 0.0, *, recorded: Callable = np.asarray, known_end: bool = True
) -> EventHistory:
    """Systems at constant rates. `recorded` rounds the times; without `known_end` only the failures are passed on."""
    rate, end, start = np.broadcast_arrays(*np.atleast_1d(rate, end, start))
    system = np.repeat(np.arange(len(end)), rng.poisson(rate * (end - start)))
    times = recorded(rng.uniform(start[system], end[system]))
    windows: dict[str, Any] = {"start": dict(enumerate(start)), "end": dict(enumerate(end))} if known_end else {}
    return as_history(times, system=system, **windows)


def ended_by_failure(rng: Generator, law: Law, failures: int, systems: int = 1) -> EventHistory:
    times = law(rng, (systems, failures)).cumsum(axis=1)
    return as_history(times.ravel(), system=np.repeat(np.arange(systems), failures))


def renewals(rng: Generator, law: Law, rate: Any, end: Any = 1.0, clock: Callable = np.asarray) -> EventHistory:
    """Systems in their steady state, on (0, end). `clock` maps those times to the ones recorded."""
    rate, end = np.broadcast_arrays(*np.atleast_1d(rate, end))
    gaps = law(rng, (len(end), int(3 * (rate * end).max()) + 6 * _RUN_IN))
    times = (gaps.cumsum(axis=1) - _RUN_IN) / rate[:, None]
    seen = (times > 0) & (times < end[:, None])
    if seen.sum() < 10:
        return renewals(rng, law, rate, end, clock)
    return as_history(clock(times[seen]), system=np.nonzero(seen)[0], end=dict(enumerate(clock(end))))


def bursts(rng: Generator, rate: Any, sizes: Callable[[int], Array], delay: float, end: Any = 1.0) -> EventHistory:
    """Bursts start at a constant `rate`. Their failures follow after exponential delays of mean `delay`."""
    rate, end = np.broadcast_arrays(*np.atleast_1d(rate, end))
    owner = np.repeat(np.arange(len(end)), rng.poisson(rate * (end + 10 * delay)))
    size = sizes(len(owner))
    times = np.repeat(rng.uniform(-10 * delay, end[owner]), size) + rng.exponential(delay, size.sum())
    owner = np.repeat(owner, size)
    seen = (times > 0) & (times < end[owner])
    return as_history(times[seen], system=owner[seen], end=dict(enumerate(end)))


def self_exciting(rng: Generator, failures: int, offspring: float, delay: float) -> EventHistory:
    """Hawkes's process: each failure brings on `offspring` more on average, after exponential delays."""
    generations = [rng.uniform(-0.3, 1, rng.poisson(1.3 * failures * (1 - offspring)))]
    while len(parents := generations[-1]):
        born = np.repeat(parents, rng.poisson(offspring, len(parents)))
        generations.append(born + rng.exponential(delay, len(born)))
    times = np.concatenate(generations)
    return as_history(times[(times > 0) & (times < 1)], end=1)


def in_spells(rng: Generator) -> EventHistory:
    """Eight unequal systems, each watched in four windows of its own."""
    edges = np.sort(rng.random((8, 8)), axis=1)
    start, end, owner = edges[:, ::2].ravel(), edges[:, 1::2].ravel(), np.repeat(np.arange(8), 4)
    failed = np.repeat(np.arange(32), rng.poisson(rng.gamma(2, 15, 8)[owner] * (end - start)))
    window, times = np.r_[failed, np.arange(32)], np.r_[rng.uniform(start[failed], end[failed]), end]
    return as_history(times, np.arange(len(times)) < len(failed), system=owner[window], start=start[window])


def shaped(rng: Generator, rate: Callable[[Array], Array], failures: int) -> EventHistory:
    mesh = np.linspace(0, 1, 10_001)
    cumulative = np.r_[0, np.cumsum(rate((mesh[1:] + mesh[:-1]) / 2))]
    return as_history(np.interp(rng.random(failures) * cumulative[-1], cumulative, mesh), end=1)


def trending_fleet(rng: Generator, level: Any, slope: float, end: Any, start: Any = 0.0) -> EventHistory:
    """Poisson systems with the rate level x (1 + slope t), by thinning."""
    top = 1 + slope * np.max(end)
    dense = poisson_fleet(rng, np.asarray(level) * top, end, start)
    kept = rng.random(dense.n_failures) * top < 1 + slope * dense.time
    windows: dict[str, Any] = {"start": dict(enumerate(dense.start)), "end": dict(enumerate(dense.end))}
    return as_history(dense.time[kept], system=dense.system[kept], **windows)


def worse_leave_early(rng: Generator) -> EventHistory:
    return poisson_fleet(rng, np.repeat([30, 10], 5), np.repeat([0.5, 1.0], 5))


def dispersed(rng: Generator, means: Array, dispersion: Any, exposure: Array | None = None) -> Counts:
    """Negative binomial counts in bins of width 1, whose variance is `dispersion` times their mean."""
    excess = np.maximum(np.asarray(dispersion) - 1, 1e-9)
    return rng.poisson(rng.gamma(means / excess, excess)), np.arange(len(means) + 1), exposure


def _unequal_bins(rng: Generator) -> Counts:
    exposure = rng.uniform(0.2, 5, 40)
    return rng.poisson(exposure), np.cumsum(rng.uniform(0.5, 2, 41)), exposure


def _unequal_bursts(rng: Generator) -> EventHistory:
    return bursts(rng, rng.gamma(2, 1.5, 40), lambda n: rng.geometric(0.4, n), 0.003, rng.uniform(0.3, 1, 40))


POISSON: dict[str, Sampler] = {
    "one system, about 100": lambda rng: poisson_fleet(rng, 100, 1),
    "one system, ended by its 30th failure": lambda rng: ended_by_failure(rng, gamma(1), 30),
    "20 systems that leave at different times": lambda rng: poisson_fleet(rng, 10, rng.uniform(0.1, 1, 20)),
    "20 systems that enter and leave": lambda rng: poisson_fleet(rng, 10, (start := rng.random(20)) + 0.5, start),
    "50 systems, each ended by its 3rd failure": lambda rng: ended_by_failure(rng, gamma(1), 3, 50),
    "50 systems, ends not given": lambda rng: poisson_fleet(rng, 3, rng.uniform(0.5, 1.5, 50), known_end=False),
    "300 failures rounded to 30 steps": lambda rng: poisson_fleet(rng, 10, 30, recorded=np.round),
    "3,000 failures rounded up to 30 steps": lambda rng: poisson_fleet(rng, 100, 30, recorded=np.ceil),
    "30,000 failures rounded down to 12 steps": lambda rng: poisson_fleet(rng, 2500, 12, recorded=np.floor),
    "60 failures rounded up to 80 steps": lambda rng: poisson_fleet(rng, 0.75, 80, recorded=np.ceil),
    "one system, 8 failures": lambda rng: as_history(rng.random(8), end=1),
    "one system, 10 failures": lambda rng: as_history(rng.random(10), end=1),
}
NOT_POISSON: dict[str, Sampler] = {
    "gamma(0.25) gaps, about 100": lambda rng: renewals(rng, gamma(0.25), 100),
    "gamma(0.25) gaps, about 30": lambda rng: renewals(rng, gamma(0.25), 30),
    "gamma(0.5) gaps, ended by the 100th": lambda rng: ended_by_failure(rng, gamma(0.5), 100),
    "gamma(3) gaps, about 50": lambda rng: renewals(rng, gamma(3), 50),
    "lognormal(1) gaps, about 50": lambda rng: renewals(rng, lognormal(1), 50),
    "lognormal(1.5) gaps, about 100": lambda rng: renewals(rng, lognormal(1.5), 100),
    "gamma(0.5) gaps rounded to the mean gap": lambda rng: renewals(rng, gamma(0.5), 1, 100, np.round),
    "20 systems, gamma(0.25) gaps": lambda rng: renewals(rng, gamma(0.25), np.full(20, 8)),
    "20 systems, gamma(3) gaps": lambda rng: renewals(rng, gamma(3), np.full(20, 5)),
    "20 systems, gamma(0.25) gaps, each ended by its 10th": lambda rng: ended_by_failure(rng, gamma(0.25), 10, 20),
    "the worse half of 10 systems leaves early": worse_leave_early,
    "8 unequal systems, four windows each": in_spells,
    "40 unequal systems, in bursts": _unequal_bursts,
    "one system, 25 bursts of 1 + Poisson(3)": lambda rng: bursts(rng, 25, lambda n: 1 + rng.poisson(3, n), 0.003),
    "one system, 25 bursts of geometric size": lambda rng: bursts(rng, 25, lambda n: rng.geometric(0.25, n), 0.005),
    "one system, self-exciting within a fifth of a gap": lambda rng: self_exciting(rng, 100, 0.5, 0.002),
    "one system, self-exciting within a whole gap": lambda rng: self_exciting(rng, 100, 0.5, 0.01),
    "one system, single failures and a few bursts of 10": lambda rng: bursts(
        rng, 50, lambda n: np.where(rng.random(n) < 0.15, 10, 1), 0.002
    ),
}
_GROWTH = np.linspace(1, 20, 36)
COUNTS: dict[str, Callable[[Generator], Counts]] = {
    "40 Poisson counts, unequal widths and exposures": _unequal_bins,
    "24 Poisson counts of mean 10": lambda rng: dispersed(rng, np.full(24, 10), 1),
    "24 counts of mean 10, 5 times the variance": lambda rng: dispersed(rng, np.full(24, 10), 5),
    "24 counts of mean 2, 5 times the variance": lambda rng: dispersed(rng, np.full(24, 2), 5),
    "60 counts of mean 10, twice the variance": lambda rng: dispersed(rng, np.full(60, 10), 2),
    "8 counts of mean 30, 5 times the variance": lambda rng: dispersed(rng, np.full(8, 30), 5),
    "36 counts of a growing fleet whose rate wavers": lambda rng: dispersed(rng, 5 * _GROWTH, 1 + _GROWTH / 2, _GROWTH),
}
# name: (rate on [0, 1], its shape)
CHANGING: dict[str, tuple[Callable[[Array], Array], str]] = {
    "1 + 2t": (lambda t: 1 + 2 * t, "increasing"),
    "t^-0.4": (lambda t: t**-0.4, "decreasing"),
    "five times higher after 0.85": (lambda t: 1 + 4.0 * (t > 0.85), "increasing"),
    "1 + 12(t - 0.5)^2": (lambda t: 1 + 12 * (t - 0.5) ** 2, "bathtub"),
}
