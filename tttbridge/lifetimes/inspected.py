"""The verdict on failures that are known only to an interval: inspections, life tables, warranty charts and heaps.

Such data have no spacings to smooth. A pixel of their map is instead a likelihood-ratio test of equal rates in the two
halves of a window, and a steady trend over all ages is one more test inside the same error rate.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from tttbridge.common.arrays import Array
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes import window_tests
from tttbridge.lifetimes.window_tests import Halves
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.pieces import choose_edges, failed_by
from tttbridge.scalespace.calibration import Calibration, row_extremes
from tttbridge.scalespace.grid import N_BANDWIDTHS, Grid
from tttbridge.scalespace.regions import Region, Windows, find_regions
from tttbridge.scalespace.significance import SignificanceMap, is_sparse

TREND_WEIGHT = 0.5  # the steady trend's share of the tail probabilities; the map's rows share the rest
_FEWEST_PIECES, _MOST_PIECES = 24, 60
_TREND_SHARE_IN_BOUND = 0.5


@dataclass(frozen=True, eq=False)
class WindowStatistics:
    """Signed roots of likelihood ratios, positive for a rise. With several readings, each is the weakest of theirs.

    `roots`, `failures` and `sparse` are half-widths x inner edges.
    """

    edges: Array
    half_widths: Array
    halves: Halves
    likelihoods: list[PiecewiseLikelihood]
    roots: Array
    trend: float
    failures: Array
    sparse: Array


class InspectedMap(NamedTuple):
    """`regions` are in ages. `trend` is the direction of the steady trend if it is significant, and otherwise 0."""

    grid: Grid
    ages: Array
    map: SignificanceMap
    regions: list[Region]
    pvalue: float
    trend: int


def piece_edges(readings: tuple[Lifetimes, ...]) -> Array:
    """More failures can place a change more finely, so they get more pieces."""
    data = readings[0]
    edges = choose_edges(data, int(np.clip(np.sqrt(data.n_failures), _FEWEST_PIECES, _MOST_PIECES)))
    edges[-1] = max(reading.time.max() for reading in readings)
    if len(edges) < 3:
        reason = (
            "all failures lie in one interval of age, which shows how many fail but nothing about aging. "
            "At least two different ages of inspection are needed."
        )
        raise TooFewFailuresError(f"x: {reason}", reason)
    return edges


def window_statistics(readings: tuple[Lifetimes, ...]) -> WindowStatistics:
    edges = piece_edges(readings)
    pieces = len(edges) - 1
    half_widths = np.unique(np.rint(np.geomspace(1, pieces - 1, N_BANDWIDTHS)).astype(int))
    halves = Halves.around_edges(pieces, half_widths)
    likelihoods = [PiecewiseLikelihood.of(reading, edges) for reading in readings]
    passed = failed_by(readings[0], edges)
    failures = passed[halves.last] - passed[halves.first]
    return WindowStatistics(
        edges=edges,
        half_widths=half_widths,
        halves=halves,
        likelihoods=likelihoods,
        roots=_weakest([window_tests.signed_roots(likelihood, halves) for likelihood in likelihoods]),
        trend=float(_weakest([window_tests.trend_root(likelihood) for likelihood in likelihoods])),
        failures=failures,
        sparse=is_sparse(failures, readings[0].n_failures),
    )


def _weakest(roots: list[Array]) -> Array:
    """The value nearest to zero; zero itself where the signs differ."""
    return np.clip(0, np.min(roots, axis=0), np.max(roots, axis=0))


def _calibration(found: WindowStatistics, n_resamples: int, rng: Rng) -> Calibration:
    """Under a constant rate the roots are jointly normal, and correlated as their efficient scores are."""
    loadings, trend_loadings = window_tests.null_loadings(found.likelihoods[0], found.halves)
    normals = window_tests.standard_normals(as_stream(rng), n_resamples, len(trend_loadings))
    families = []
    for row, sparse in zip(loadings, found.sparse, strict=True):
        roots = row[~sparse] @ normals
        families += [roots.max(axis=0, initial=0), -roots.min(axis=0, initial=0)]
    trend = trend_loadings @ normals
    weights = np.r_[np.full(len(families), (1 - TREND_WEIGHT) / len(loadings)), TREND_WEIGHT, TREND_WEIGHT]
    return Calibration(np.array([*families, trend, -trend]), weights / weights.max())


def inspected_map(readings: tuple[Lifetimes, ...], alpha: float, n_resamples: int, rng: Rng) -> InspectedMap:
    """The map and its verdict, which shows a change in `alpha` of samples with a constant rate."""
    found = window_statistics(readings)
    edges = found.edges
    calibration = _calibration(found, n_resamples, rng)
    pvalue = calibration.pvalue(np.r_[row_extremes(found.roots, -found.roots, found.sparse), found.trend, -found.trend])
    thresholds = calibration.thresholds(alpha).reshape(-1, 2)
    to_rise, to_fall = thresholds[:-1].T[..., None]
    trend = int(found.trend > thresholds[-1, 0]) - int(-found.trend > thresholds[-1, 1])
    roots = _without_artefacts(found, to_rise, to_fall, trend)
    # As in the TTT map, where a rising rate is a concave curve, a negative estimate means a rise.
    pixels = SignificanceMap.from_intervals(
        -roots, np.ones_like(roots), -roots - to_fall, -roots + to_rise, found.failures, found.sparse
    )
    shares = failed_by(readings[0], edges[1:-1]) / readings[0].n_failures
    grid = Grid.of(shares, found.half_widths / (len(edges) - 1))
    return InspectedMap(grid, edges[1:-1], pixels, _regions(-pixels.sign, roots, found, trend), pvalue, trend)


def _without_artefacts(found: WindowStatistics, to_rise: Array, to_fall: Array, trend: int) -> Array:
    """The roots, once a rise and a fall that show together have each been checked against the other.

    A window's test takes the rate as flat before and after it. Where intervals are long and the rate rises steeply,
    that misfit can pass for a fall. So a fall must also stand out from the likeliest rate that never falls, and
    likewise a rise. The lesser direction is checked first: if nothing is left of it, it misled nothing either. The
    strongest pixel is the evidence that anything changes, and needs no check.
    """
    roots = np.where(found.sparse, 0, found.roots)
    thresholds = {1: to_rise, -1: to_fall}
    lit = {sign: sign * roots > threshold for sign, threshold in thresholds.items()}
    if not all(lit[sign].any() or trend == sign for sign in lit):
        return found.roots
    strongest = np.unravel_index(np.argmax(np.abs(roots) * (lit[1] | lit[-1])), roots.shape)
    leading = trend or int(np.sign(roots[strongest]))
    checked = found.roots.copy()
    for sign in (-leading, leading):
        if lit[sign].any():
            halves = found.halves.subset(lit[sign])
            against = [window_tests.monotone_rates(likelihood, -sign) for likelihood in found.likelihoods]
            again = map(window_tests.signed_roots, found.likelihoods, [halves] * len(against), against)
            checked[lit[sign]] = _weakest([roots[lit[sign]], *again])
        if not (lit[sign] & (sign * checked > thresholds[sign])).any():
            break
    if not trend:
        checked[strongest] = roots[strongest]
    return checked


def _regions(direction: Array, roots: Array, found: WindowStatistics, trend: int) -> list[Region]:
    """The ranges of the lit windows. A steady trend that lights none has all ages for its range."""
    pieces = len(found.edges) - 1
    if trend and (direction == -trend).any() and not (direction == trend).any():
        direction = direction.copy()
        direction[np.unravel_index(np.argmax(np.where(found.sparse, -np.inf, trend * roots)), roots.shape)] = trend
    regions = find_regions(direction, Windows(*(part.astype(float) for part in found.halves)))
    if trend and not regions:
        regions = [Region(trend, 0, pieces / 2, pieces)]
    return [region.mapped(lambda place: np.interp(place, np.arange(pieces + 1), found.edges)) for region in regions]


def inspected_pvalue_bound(readings: tuple[Lifetimes, ...]) -> float:
    """Bonferroni's bound over both tails of the trend and of all pixels."""
    found = window_statistics(readings)
    roots = np.abs(found.roots[~found.sparse])
    by_pixels = 2 * max(len(roots), 1) * ndtr(-roots.max(initial=0)) / (1 - _TREND_SHARE_IN_BOUND)
    return float(min(1.0, by_pixels, 2 * ndtr(-abs(found.trend)) / _TREND_SHARE_IN_BOUND))
