"""A map and a steady trend, judged together against simulated records that have no trend."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.exposure import Cells
from tttbridge.repairable.features import map_regions
from tttbridge.repairable.smoother import Block, Smoother
from tttbridge.scalespace.calibration import Calibration
from tttbridge.scalespace.regions import Region
from tttbridge.scalespace.significance import SignificanceMap, is_sparse

# Tail probabilities, against the sum of those of the map's rows. They share alpha between the three kinds of test.
TREND_WEIGHT = 0.5
BEND_WEIGHT = 0.15
_HALF_TREND = 1.645  # the one-sided 5% point: which halves of a significant bend are named
_LENIENCY = 2.0  # where nothing else shows, the second slope need only be the first's over this
_NO_SPREAD = 1e-6  # a statistic that varies less than this among the samples says nothing


class Dispersion(NamedTuple):
    """The variance of a number of failures over its Poisson variance, and the degrees of freedom of that estimate."""

    ratio: float = 1.0
    degrees: float = np.inf


class Verdict(NamedTuple):
    """`trends` are the stretches, the whole record or its halves, over which a steady trend is significant."""

    slopes: SignificanceMap
    pvalue: float | None
    regions: list[Region]
    trends: tuple[Region, ...] = ()


@dataclass(frozen=True, eq=False)
class Samples:
    """Cells x samples, of which the first is the observed one. `variances` are those of the `counts`."""

    cells: Cells
    counts: Array
    variances: Array


class _Pixels(NamedTuple):
    """Bandwidths x locations. Without a trend, slope / se has the mean `centre` and the standard deviation `spread`."""

    slope: Array
    se: Array
    ess: Array
    centre: Array
    spread: Array


def _ratio(values: Array, scale: Array) -> Array:
    return values / np.where(scale > 0, scale, np.inf)


def _standardise(z: Array) -> tuple[Array, Array]:
    """Give each row mean 0 and variance 1, in place. Returns the means and spreads that it had."""
    centre = z.mean(axis=-1, keepdims=True)
    z -= centre
    spread = np.sqrt(np.einsum("ij,ij->i", z, z) / z.shape[-1])[:, None]
    spread[spread < _NO_SPREAD] = 0
    z *= _ratio(np.ones(1), spread)
    return centre[:, 0], spread[:, 0]


def _map_statistics(smoother: Smoother, samples: Samples) -> tuple[_Pixels, Array]:
    """The observed pixels, and for every sample the largest statistic in each tail of each row."""
    counts = samples.counts
    pixels = _Pixels(*np.zeros((5, *smoother.sound.shape)))
    extremes = np.zeros((len(smoother.bandwidths), 2, counts.shape[1]))
    fewest, n_failures = counts.min(axis=1), counts[:, 0].sum()
    for block in smoother.blocks():
        at, local = (block.row, block.at), counts[block.points]
        size = np.abs(block.slope).max(initial=1e-300)  # squares must not overflow in an extreme unit
        weights = block.slope / size
        slope, se = weights @ local, np.sqrt(weights**2 @ samples.variances[block.points])
        pixels.slope[at], pixels.se[at], pixels.ess[at] = (
            size * slope[:, 0],
            size * se[:, 0],
            block.kernel @ local[:, 0],
        )
        z = _ratio(slope, se)
        pixels.centre[at], pixels.spread[at] = _standardise(z)
        if is_sparse(block.kernel @ fewest[block.points], n_failures).any():
            z *= ~is_sparse(block.kernel @ local, n_failures)
        np.maximum(extremes[block.row], [z.max(axis=0), -z.min(axis=0)], out=extremes[block.row])
    return pixels, extremes.reshape(-1, counts.shape[1])


def _stretches(cells: Cells) -> list[slice]:
    """The whole record, and the two halves of its exposure."""
    passed = np.cumsum(cells.exposure) - cells.exposure / 2
    middle = int(np.searchsorted(passed, cells.exposure.sum() * (0.5 - 1e-9)))
    return [slice(None), slice(None, middle), slice(middle, None)]


def _trend_statistics(samples: Samples) -> Array:
    """Laplace's statistic for each of the stretches, and then the bend: the second half's less the first's."""
    cells, z = samples.cells, np.zeros((4, samples.counts.shape[1]))
    time = (cells.position - cells.left[0]) / (cells.right[-1] - cells.left[0])
    for row, stretch in enumerate(_stretches(cells)):
        if len(time[stretch]) > 1:
            weights = time[stretch] - np.average(time[stretch], weights=cells.exposure[stretch])
            z[row] = _ratio(weights @ samples.counts[stretch], np.sqrt(samples.variances[stretch].sum(axis=0)))
    _standardise(z[:3])
    z[3] = z[2] - z[1]
    _standardise(z[3:])
    return z


def _steady_trends(z: Array, thresholds: Array, mapped: bool, cells: Cells) -> tuple[Region, ...]:
    """Where the observed `_trend_statistics` pass the thresholds of the trend and the bend, a row each.

    A bend says that the first half falls or the second rises, or the reverse. It is read only if nothing else shows.
    """
    trend, bend = (
        int(value > above) - int(-value > below) for value, (above, below) in zip(z[::3], thresholds, strict=True)
    )
    directions = [trend, 0, 0]
    if bend and not trend and not mapped:
        halves = np.array([-bend, bend])
        support = halves * z[1:3]
        directions[1:] = (halves * (support >= min(_HALF_TREND, support.max()))).tolist()
    spans = ((cells.left[stretch], cells.right[stretch]) for stretch in _stretches(cells))
    return tuple(
        Region(direction, float(left[0]), float(left[0] + right[-1]) / 2, float(right[-1]))
        for direction, (left, right) in zip(directions, spans, strict=True)
        if direction
    )


class _Reading(NamedTuple):
    """A map, and each pixel's statistic for a rise and for a fall."""

    slopes: SignificanceMap
    rising: Array
    falling: Array

    @property
    def shows_change(self) -> bool:
        return bool((np.abs(self.slopes.sign) == 1).any())


def _read(pixels: _Pixels, second: Array, thresholds: Array, sound: Array, sparse: Array) -> _Reading:
    """The map on which the slopes agree with the `second` ones, which are free of their bias already."""
    first, scale = pixels.slope - pixels.centre * pixels.se, np.where(sound, pixels.spread * pixels.se, 0)
    least, most = np.minimum(first, second), np.maximum(first, second)
    with np.errstate(invalid="ignore"):  # too few resamples leave a row's threshold infinite
        lower = np.where(scale > 0, least - thresholds[:, :1] * scale, np.minimum(least, 0))
        upper = np.where(scale > 0, most + thresholds[:, 1:] * scale, np.maximum(most, 0))
    slope, se, lower, upper = (np.where(sound, each, np.nan) for each in (pixels.slope, scale, lower, upper))
    slopes = SignificanceMap.from_intervals(slope, se, lower, upper, pixels.ess, sparse)
    rising, falling = (np.maximum(_ratio(side, scale) * ~sparse, 0) for side in (least, -most))
    return _Reading(slopes, rising, falling)


def _regions(reading: _Reading, trends: tuple[Region, ...], smoother: Smoother, cells: Cells) -> list[Region]:
    """The map's ranges, or failing any the trends'. A trend against all of the map's signs adds its best pixel."""
    if not reading.shows_change:
        return list(trends)
    signs = reading.slopes.sign.copy()
    for trend in trends:
        support = reading.rising if trend.direction > 0 else reading.falling
        if not (signs == trend.direction).any() and support.max() > 0:
            signs.flat[support.argmax()] = trend.direction
    return map_regions(signs, smoother, cells)


def judge(
    smoother: Smoother, samples: Samples, alpha: float, second_slope: Callable[[Block], Array] | None = None
) -> Verdict:
    """`second_slope` gives another estimate of a block's slopes. A sign is significant only if both agree on it."""
    pixels, extremes = _map_statistics(smoother, samples)
    trend_z = _trend_statistics(samples)
    steady = np.maximum([trend_z[0], -trend_z[0], trend_z[3], -trend_z[3]], 0)
    weights = np.r_[np.ones(len(extremes)), np.repeat([TREND_WEIGHT, BEND_WEIGHT], 2) * len(smoother.bandwidths)]
    calibration = Calibration(np.r_[extremes, steady][:, 1:], weights / weights.max())
    thresholds = calibration.thresholds(alpha).reshape(-1, 2)

    second = pixels.slope.copy()
    if second_slope is not None:
        for block in smoother.blocks():
            second[block.row, block.at] = second_slope(block)
    second -= pixels.centre * pixels.se
    sparse = is_sparse(pixels.ess, samples.counts[:, 0].sum())
    strict, lenient = (
        _read(pixels, factor * second, thresholds[:-2], smoother.sound, sparse) for factor in (1, _LENIENCY)
    )
    observed = np.c_[lenient.rising.max(axis=1), lenient.falling.max(axis=1)]
    pvalue = calibration.pvalue(np.r_[observed.ravel(), steady[:, 0]])

    # The second slopes guard against the side effects of a real change. With none in sight they would only cost power.
    trends = _steady_trends(trend_z[:, 0], thresholds[-2:], lenient.shows_change, samples.cells)
    reading = strict if strict.shows_change or trends else lenient
    return Verdict(reading.slopes, pvalue, _regions(reading, trends, smoother, samples.cells), trends)
