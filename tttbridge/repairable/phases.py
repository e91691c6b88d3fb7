"""How high a fleet's rate is: its phases, its curve and the rates observed, all allowing for what the verdict does."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from tttbridge.common.arrays import Array
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.rates.phases import find_phases
from tttbridge.rates.tally import MOST_CELLS, Tally, edges_at_failures
from tttbridge.repairable.bandwidth import CV_CELLS, cross_validated
from tttbridge.repairable.judging import Judgement
from tttbridge.repairable.smoother import Smoother
from tttbridge.scalespace.kernels import Kernel

Fleet = EventHistory | BinnedCounts
_SHARE_OF_ALPHA = 0.25  # spent on the level of the whole fleet, which moves all of its rates together


def _at_own_levels(data: Fleet, judged: Judgement) -> Fleet:
    """Where changes of membership move the average, rates are those of a system of the fleet's average level."""
    return judged.membership.levelled if judged.membership else data


def _exposure_between(data: Fleet, edges: Array) -> Array:
    return np.diff(data.exposure.until(edges, data.exposure.level))


def _failures_between(times: Array, edges: Array) -> Array:
    return np.diff(np.r_[0, np.searchsorted(times, edges[1:], side="right")]).astype(float)


def tally_of(data: Fleet) -> Tally:
    """The failures and exposure in cells as fine as the data. A rounded time stands for the step around it."""
    if isinstance(data, BinnedCounts):
        bins = data.merged(MOST_CELLS)
        edges = np.union1d(bins.cells.left, bins.cells.right)
        cell = np.searchsorted(edges, bins.cells.left)
        failures, exposure = (np.bincount(cell, each, len(edges) - 1) for each in (bins.counts, bins.cells.exposure))
        return Tally(edges, failures, exposure)
    times, counts = np.unique(data.time, return_counts=True)
    edges = edges_at_failures(times + data.resolution / 2, counts, data.exposure.low, data.exposure.high)
    # Time that nobody watched gets a cell of its own, so that no rate is drawn across it.
    holes = np.flatnonzero(data.exposure.systems == 0)[:MOST_CELLS]
    edges = np.union1d(edges, np.r_[data.exposure.knots[holes], data.exposure.knots[holes + 1]])
    failures, exposure = _failures_between(data.time, edges), _exposure_between(data, edges)
    opening = np.flatnonzero((exposure[:-1] == 0) & (failures[:-1] > 0))  # at the very moment that watching resumed
    failures[opening + 1] += failures[opening]
    failures[opening] = 0
    return Tally(edges, failures, exposure)


def _other_readings(data: Fleet, tally: Tally) -> list[Tally]:
    """The same cells if times were rounded up or down, and if observation went on past a record's last failure."""
    if isinstance(data, BinnedCounts):
        return []
    others = []
    for shift in (-data.resolution / 2, data.resolution / 2) if data.resolution else ():
        edges = np.r_[tally.edges[0], tally.edges[1:-1] + shift, tally.edges[-1]]
        others.append(replace(tally, exposure=np.maximum(_exposure_between(data, edges), tally.exposure / 2)))
    if data.truncated.any():
        closing = _failures_between(data.time[data.closing], tally.edges)
        others.append(replace(tally, failures=np.maximum(tally.failures - closing, 0)))
    return others


def _level_margin(history: EventHistory, dispersion: float, alpha: float) -> float:
    """How far the logarithm of the fleet's level may be off, because these systems are a sample of unequal ones."""
    if history.n_systems < 2:
        return 0.0
    exposure = history.exposure
    _, start, end = history.windows
    common = np.r_[0, np.cumsum(1 / np.maximum(exposure.at(history.time, exposure.level), history.multiplier.min()))]
    passed = common[np.searchsorted(history.time, end, "right")] - common[np.searchsorted(history.time, start, "right")]
    expected = np.bincount(history.windows.system, passed) * history.multiplier
    scatter = ((history.failures_by_system - expected) ** 2).sum() * history.n_systems / (history.n_systems - 1)
    excess = max(scatter - dispersion * history.n_failures, 0) / history.n_failures**2
    degrees = max(history.n_systems - 1, 3)  # two or three machines are a fleet in themselves rather than a sample
    return float(-stdtrit(degrees, _SHARE_OF_ALPHA * alpha / 2) * np.sqrt(excess))


def fleet_phases(data: Fleet, judged: Judgement, regions: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A row a phase of the verdict. The intervals are never narrower than a Poisson process would make them."""
    levelled, (dispersion, degrees) = _at_own_levels(data, judged), judged.dispersion
    tally = replace(tally_of(levelled), dispersion=max(dispersion, 1), degrees=degrees)
    phases = find_phases(tally, regions, alpha, _other_readings(levelled, tally))
    if isinstance(data, BinnedCounts) or judged.null == "poisson":
        return phases
    phases["exposure"] = _exposure_between(data, np.r_[phases["start"], phases["end"].iloc[-1]])
    margin, rate = _level_margin(data, tally.dispersion, alpha), phases["rate"]
    for bound, side in (("lower", -1), ("upper", 1)):
        known = (rate > 0) & (phases[bound] > 0)
        own = np.log(phases.loc[known, bound] / rate[known])
        phases.loc[known, bound] = rate[known] * np.exp(side * np.hypot(own, margin))
    return phases


def observed_cells(data: Fleet, judged: Judgement) -> pd.DataFrame:
    """`start`, `end`, `failures` and `exposure`, on the footing of the phases."""
    tally = tally_of(_at_own_levels(data, judged))
    cells = {"start": tally.edges[:-1], "end": tally.edges[1:], "failures": tally.failures, "exposure": tally.exposure}
    return pd.DataFrame(cells)


def fleet_curve(data: Fleet, judged: Judgement, kernel: Kernel, alpha: float) -> pd.DataFrame:
    """The local linear rate with a pointwise band. It is at its smoothest where the verdict finds no change."""
    data, dispersion = _at_own_levels(data, judged), max(judged.dispersion.ratio, 1)
    if isinstance(data, BinnedCounts):
        bins = data.merged(CV_CELLS)
        cells, counts = bins.cells, bins.counts
    else:
        cells = data.exposure.cells(CV_CELLS)
        counts = cells.count(data.time)
    times, widths = judged.grid.locations, judged.grid.bandwidths
    # Counts with a dispersion are as noisy as Poisson counts that many times smaller.
    bandwidth = cross_validated(cells, counts / dispersion, widths[0], widths[-1], kernel)
    regions = judged.verdict.regions
    broad = bandwidth if regions else widths[-1]
    # One bandwidth for a long record would smooth away a short wave that the verdict reports.
    short = [region for region in regions if len(regions) > 1 and region.high - region.low < broad]
    fine = max(min((region.high - region.low for region in short), default=broad), widths[0])
    fit = Smoother.of(cells, times, np.array([fine, broad]), kernel).fit(counts)
    nearness = np.zeros(len(times))
    for region in short:
        nearness = np.maximum(nearness, 1 - np.abs(times - times.clip(region.low, region.high)) / fine)
    rate, error = (
        np.where(nearness > 0, nearness * y[0] + (1 - nearness) * y[1], y[1]) for y in (fit.rate, fit.rate_se)
    )
    margin = -ndtri(alpha / 2) * np.sqrt(dispersion) * error
    watched = data.exposure.at(times, data.exposure.systems) > 0
    curves = {"rate": rate, "lower": rate - margin, "upper": rate + margin}
    return pd.DataFrame({"time": times} | {name: np.where(watched, y.clip(0), np.nan) for name, y in curves.items()})
