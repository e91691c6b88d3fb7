"""The calibrated TTT-SiZer: maps with one error rate for the whole picture."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, Stream, as_stream, seed_of
from tttbridge.lifetimes.contrasts import Contrasts, Design, contrasts
from tttbridge.lifetimes.spacings import Spacings, Ties
from tttbridge.scalespace.calibration import Calibration, row_extremes
from tttbridge.scalespace.regions import Region, Windows, add_region, find_regions
from tttbridge.scalespace.significance import SignificanceMap

LULL_SHARE = 0.02  # the share of alpha for the time on test after the last failure, when there is any
LULL_FAILURES = 20
_LEAST_TIED_SPREAD = 0.1  # of the spread that a pixel would have on exact times
# Single precision halves the work, and errs far less than the simulation does. Small simulations stay in double
# precision, so that R can repeat them exactly.
_MOST_DOUBLE_RESAMPLES = 1000
_NEGLIGIBLE = 1e-18
MAX_RESAMPLES = 200_000
MAX_NULL_VALUES = 50_000_000  # resamples x failures, or x locations: what is held in memory at once


@dataclass(frozen=True, eq=False)
class NullMap:
    """Each pixel's null mean and its spread to either side (the statistic is skewed), and the joint calibration."""

    mean: Array
    up: Array
    down: Array
    calibration: Calibration


@dataclass(frozen=True, eq=False)
class CalibratedMaps:
    maps: dict[str, SignificanceMap]
    pvalue: float
    regions: list[Region]
    lull: bool  # the wait since the last failure is significant; its region runs past p = 1, to the oldest age


def choose_resamples(given: int | None, design: Design, alpha: float) -> int:
    """By default fewer for large samples, where each costs more, but enough to resolve alpha."""
    most = min(MAX_RESAMPLES, MAX_NULL_VALUES // max(len(design.boundaries) - 1, *design.grid.shape))
    if given is not None:
        return options.count("n_resamples", given, 19, most)
    return int(min(max(10_000 if design.n_failures <= 300 else 4000, np.ceil(20 / alpha)), most)) - 1


def _standardise(statistics: Array, sparse: Array, least_spread: Array) -> tuple[Array, ...]:
    """One row's null statistics, locations x samples, as their mean, two spreads and two row extremes."""
    mean = statistics.mean(axis=1)
    statistics -= mean[:, None]
    spreads, extremes = [], []
    part = np.empty_like(statistics)
    for clip, sign in ((np.maximum, 1), (np.minimum, -1)):
        clip(statistics, 0, out=part)
        spreads.append(np.maximum(np.sqrt(np.einsum("ij,ij->i", part, part) / part.shape[1]), least_spread))
        part *= (sign * ~sparse / spreads[-1])[:, None].astype(part.dtype)
        extremes.append(part.max(axis=0))
    return mean, *spreads, np.array(extremes)


def _null_sums(design: Design, ties: Ties | None, n_resamples: int, stream: Stream) -> tuple[Array, Array | None]:
    """Shares of the time on test under a constant rate, parts x samples, and how each part spreads over the blocks.

    Without ties the parts are the blocks themselves.
    """
    cuts = design.boundaries if ties is None else np.array(ties.cuts)
    shapes = np.diff(cuts) / (1 if ties is None else ties.variance)
    size = (n_resamples, len(shapes))
    sums = (stream.standard_exponential(size) if shapes.max() == 1 else stream.standard_gamma(shapes, size)).T
    sums /= sums.sum(axis=0)
    if ties is None:
        return sums, None
    return sums, np.diff(np.clip(design.boundaries[:, None], cuts[:-1], cuts[1:]), axis=0) / np.diff(cuts)


def _simulate(design: Design, ties: Ties | None, n_resamples: int, rng: Rng) -> tuple[NullMap, NullMap]:
    weights, sizes = contrasts(design), np.diff(design.boundaries)
    sums, spread = _null_sums(design, ties, n_resamples, as_stream(rng))
    sums = sums.astype(np.float32 if n_resamples > _MOST_DOUBLE_RESAMPLES else float)

    def simulated(row_weights: Array) -> Array:
        on_parts = row_weights if spread is None else row_weights @ spread
        # A kernel's far tails would become subnormal numbers, which are slow to multiply.
        return np.where(np.abs(on_parts) > _NEGLIGIBLE, on_parts, 0).astype(sums.dtype) @ sums

    def least_spread(row_weights: Array, scale: Array | int) -> Array:
        """A window inside one group of ties sees nothing vary, and must not blow its rounding errors up."""
        if ties is None:
            return np.full(len(row_weights), _NEGLIGIBLE)
        return np.maximum(_LEAST_TIED_SPREAD * np.sqrt(row_weights**2 @ sizes) / scale, _NEGLIGIBLE)

    gap_rows, curvature_rows = [], []
    for gap, curvature, level, sparse in zip(
        weights.gap, weights.curvature, weights.level, weights.sparse, strict=True
    ):
        gap_rows.append(_standardise(simulated(gap), sparse, least_spread(gap, design.n_failures)))
        ratio = simulated(curvature)
        ratio /= simulated(level)
        curvature_rows.append(_standardise(ratio, sparse, least_spread(curvature, level @ sizes)))
    return _null_map(gap_rows), _null_map(curvature_rows)


def _null_map(rows: list[tuple[Array, ...]]) -> NullMap:
    mean, up, down, extremes = (np.array(part, dtype=float) for part in zip(*rows, strict=True))
    return NullMap(mean, up, down, Calibration(extremes.reshape(2 * len(rows), -1)))


_simulate_once = lru_cache(maxsize=32)(_simulate)


def _judge(
    estimate: Array, scale: Array, null: NullMap, weights: Contrasts, alpha: float
) -> tuple[SignificanceMap, float]:
    """A map and its p-value from estimate / scale. The last axis holds the readings, and all must agree on a sign."""
    scale = np.maximum(scale, 1e-300)
    centred = estimate / scale - null.mean[..., None]
    observed = row_extremes(centred.min(axis=-1) / null.up, -centred.max(axis=-1) / null.down, weights.sparse)
    above, below = null.calibration.thresholds(alpha).reshape(-1, 2).T[..., None]
    lower = ((centred - (above * null.up)[..., None]) * scale).min(axis=-1)
    upper = ((centred + (below * null.down)[..., None]) * scale).max(axis=-1)
    se = np.hypot(null.up, null.down) * scale[..., 0]
    return _map(weights, estimate[..., 0], se, lower, upper), null.calibration.pvalue(observed)


def _map(weights: Contrasts, *values: Array) -> SignificanceMap:
    estimate, se, lower, upper = (np.where(weights.unsound, np.nan, value) for value in values)
    return SignificanceMap.from_intervals(estimate, se, lower, upper, weights.ess.copy(), weights.sparse)


@lru_cache(maxsize=8)
def _slope_factors(design: Design, alpha: float) -> Array:
    """SiZer-1 is a control: the slope is a positive sum of spacings. Its intervals are gamma ones, by Bonferroni.

    These factors turn the slope into itself, its standard error and its two bounds.
    """
    shape = np.maximum(contrasts(design).slope_shape, 1)
    tail = alpha / (2 * shape.size)
    bounds = (shape / gammaincinv(shape, level) for level in (1 - tail, tail))
    return np.array([np.ones_like(shape), shape**-0.5, *bounds])


def block_sums(spacings: Spacings, design: Design) -> Array:
    """Blocks x readings, as shares of the whole time on test."""
    sums = spacings.sums(design.boundaries).T
    return sums / sums.sum(axis=0)


def _windows(weights: Contrasts, ties: Ties | None) -> Windows:
    """A change between two groups of ties may lie anywhere in either, so a window takes in those that it touches."""
    if ties is None:
        return weights.windows
    cuts, (low, centre, high) = np.array(ties.cuts) / ties.cuts[-1], weights.windows
    return Windows(cuts[np.searchsorted(cuts, low, side="right") - 1], centre, cuts[np.searchsorted(cuts, high)])


def lull_test(spacings: Spacings, n_failures: int) -> tuple[float, Region]:
    """The spacings end at the last failure, so a long quiet spell after it has a p-value and a region of its own."""
    recent = min(LULL_FAILURES, n_failures)
    before = spacings.sums(np.array([n_failures - recent, n_failures]))[0, 0]
    return float((1 + spacings.trailing / before) ** -recent) / LULL_SHARE, Region(
        -1, 1 - recent / n_failures, 1, np.inf
    )


def calibrated_maps(spacings: Spacings, design: Design, alpha: float, n_resamples: int, rng: Rng) -> CalibratedMaps:
    seed, ties = seed_of(rng), spacings.ties(design.boundaries)
    if seed is None:
        gap_null, null = _simulate(design, ties, n_resamples, rng)
    else:
        gap_null, null = _simulate_once(design, ties, n_resamples, seed)
    weights = contrasts(design)
    sums = block_sums(spacings, design)
    map_share = 1 - LULL_SHARE if spacings.trailing else 1.0
    gap = weights.gap @ sums
    sizer0, _ = _judge(gap, np.ones_like(gap), gap_null, weights, alpha)
    sizer2, pvalue = _judge(weights.curvature @ sums, weights.level @ sums, null, weights, alpha * map_share)
    regions = find_regions(-sizer2.sign, _windows(weights, ties))
    lull_pvalue, quiet_spell = lull_test(spacings, design.n_failures)
    if lull := lull_pvalue <= alpha:
        add_region(regions, quiet_spell)
    sizer1 = _map(weights, *(weights.slope @ sums[:, 0]) * _slope_factors(design, alpha))
    maps = {"sizer0": sizer0, "sizer1": sizer1, "sizer2": sizer2}
    return CalibratedMaps(maps, min(1.0, pvalue / map_share, lull_pvalue), regions, lull)
