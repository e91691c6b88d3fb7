"""The map of rises and falls within strata, with one error rate for all its windows."""

from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream
from tttbridge.rates.strata.cells import UnitCells
from tttbridge.scalespace.calibration import Calibration
from tttbridge.scalespace.regions import Region, Windows, find_regions

_REACHES = (1, 2, 3, 5, 8)  # the cells to each side of an edge that a window holds; a last row holds all
_WHOLE_SHARE = 0.4  # of the error rate, for the window that holds all ages
_LEAST_KEPT = 0.25  # a window whose intervals keep less of its information cannot tell where a change lies
_MODEL_STRATA = 20  # the model's variance counts as much as the scatter of so many small strata
_MOST_SIMULATED = 20  # strata that the simulation keeps apart; the others are pooled
_TIE_SPREAD = 0.1  # in standard errors: tied simulated values are spread out, which gives a mid-p value
_TINY = 1e-300


class Trend(NamedTuple):
    """In one window: the standardised trend, and the share of its information that the intervals keep."""

    score: float
    kept: float


class StrataMap(NamedTuple):
    """`direction` is reaches x ages: 1 rising, -1 falling, 0 no evidence, NaN too little to tell."""

    pvalue: float
    regions: list[Region]
    ages: Array
    reaches: Array
    direction: Array
    kept: float  # over all ages


def _sums(values: Array, scores: Array) -> Array:
    """Over the cells on the first axis: the sum, and the sums weighted by the score and by its square."""
    return np.vander(scores, 3, increasing=True).T @ values


def trend(cells: UnitCells, first: int, stop: int) -> Trend:
    """The sum over pairs of units in a stratum of: one's failure times the other's exposure times how much older.

    Under a constant rate its mean is 0 whatever the levels, the censoring and the entries, and under a monotone rate
    it has that rate's sign.
    """
    scores = cells.scores[first:stop] - cells.scores[first:stop].mean()
    failed, failed_score, failed_square = _sums(cells.failures[first:stop], scores)
    time, time_score, _ = _sums(cells.exposure[first:stop], scores)
    total, total_score, total_square = _sums(cells.stratum_exposure[first:stop], scores)[:, cells.stratum]
    weight, large = cells.weights(time)
    others, others_score = total - time, total_score - time_score
    terms = failed_score * others - failed * others_score
    # In a large stratum each pair is weighted, to first order, by the exposure of the units outside the pair.
    heavy = cells.total(time**2)[cells.stratum] - time**2
    heavy_score = cells.total(time * time_score)[cells.stratum] - time * time_score
    correction = (terms * time + failed_score * heavy - failed * heavy_score) / np.maximum(total, _TINY)
    sums = weight * cells.total(terms + large[cells.stratum] * correction)

    mean = total_score / np.maximum(total, _TINY)
    spread = np.maximum(total_square / np.maximum(total, _TINY) - mean**2, 0)
    squares = failed * (others**2 * spread + (others * mean - others_score) ** 2)
    corrected = weight * (1 + 2 * large / np.maximum(cells.total(time > 0), 1))  # by the correction's average size
    variances = corrected**2 * cells.total(squares)
    if not variances.sum() > 1e-12:
        return Trend(np.nan, 0.0)

    exact = failed_square * others**2 - 2 * failed_score * others * others_score + failed * others_score**2
    prior = variances.sum() / max(cells.total(failed).sum(), 1)  # as of one exactly timed failure
    kept = (weight**2 @ cells.total(cells.kept * terms**2) + prior) / (weight**2 @ cells.total(exact) + prior)
    variance = kept * variances[large].sum() + _small_variance(sums[~large], kept * variances[~large])
    return Trend(float(sums.sum() / np.sqrt(variance)), float(kept))


def _small_variance(sums: Array, variances: Array) -> float:
    """The model's variance is rough for a stratum of a few units, so many of them are judged by their own scatter."""
    total = variances.sum()
    if not total > 0:
        return 0.0
    strata = 1 / ((variances / total) ** 2).sum()
    return float((strata * (sums @ sums) + _MODEL_STRATA * total) / (strata + _MODEL_STRATA))


def _simulate(cells: UnitCells, spans: Array, n_resamples: int, stream: Stream) -> Array:
    """Samples x windows: the same trends when each stratum's failures fall in proportion to its exposure."""
    failures = cells.stratum_failures.sum(axis=0)
    expected = cells.stratum_exposure * failures / np.maximum(cells.stratum_exposure.sum(axis=0), _TINY) * cells.paired
    order = np.lexsort((-cells.stratum_exposure.sum(axis=0), -failures.round(6)))
    apart = order[:_MOST_SIMULATED][cells.weights(cells.exposure.sum(axis=0))[1][order[:_MOST_SIMULATED]]]
    pooled = np.delete(expected, apart, axis=1).sum(axis=1)
    place = np.arange(cells.n_cells)[:, None]
    inside = (spans[:, 0] <= place) & (place < spans[:, 1])
    sums, variances = np.zeros((2, n_resamples, len(spans)))
    for means in (*expected[:, apart].T, pooled):
        if means.sum() < 0.5:
            continue
        shares = inside * means[:, None] / np.maximum(means @ inside, _TINY)
        centred = inside * (cells.scores[:, None] - cells.scores @ shares)
        drawn = stream.multinomial(round(means.sum()), means / means.sum(), n_resamples)
        sums += drawn @ centred
        variances += (drawn @ inside.astype(float)) * (shares * centred**2).sum(axis=0)
    return sums / np.sqrt(np.maximum(variances, 1e-12))


def strata_map(readings: list[UnitCells], alpha: float, n_resamples: int, stream: Stream) -> StrataMap:
    """Under rates that are constant in every stratum, the chance of any range is `alpha`.

    A window has the score of the reading that makes least of it.
    """
    cells = readings[0]
    last = cells.n_cells
    nothing = StrataMap(np.nan, [], np.zeros(0), np.zeros(0), np.zeros((0, 0)), 0.0)
    if last < 2:
        return nothing
    reaches = np.array([*(reach for reach in _REACHES if reach < last - 1), last])
    inner = np.arange(1, last)
    first, stop = np.maximum(inner - reaches[:, None], 0), np.minimum(inner + reaches[:, None], last)
    spans, window = np.unique(np.column_stack([first.ravel(), stop.ravel()]), axis=0, return_inverse=True)
    window = window.reshape(first.shape)
    found = np.array([[trend(reading, *span) for span in spans] for reading in readings])[:, window]
    scores, kept = np.clip(0, found[..., 0].min(axis=0), found[..., 0].max(axis=0)), found[0, ..., 1]
    judged = ~np.isnan(scores) & ((kept >= _LEAST_KEPT) | (stop - first == last))

    def extremes(values: Array) -> Array:
        """The largest rise, and then the largest fall, in each row."""
        return np.concatenate([np.where(judged, sign * values, -9).max(axis=-1) for sign in (1, -1)], axis=-1)

    null = extremes(_simulate(cells, spans, n_resamples, stream)[:, window]).T
    shares = np.r_[np.full(len(reaches) - 1, (1 - _WHOLE_SHARE) / max(len(reaches) - 1, 1)), _WHOLE_SHARE]
    used = np.tile(judged.any(axis=1), 2)
    if not used.any():
        return nothing
    apart = np.linspace(-_TIE_SPREAD, _TIE_SPREAD, n_resamples)
    calibration, thresholds = Calibration(null[used] + apart, np.tile(shares, 2)[used]), np.full(len(used), np.inf)
    thresholds[used] = np.maximum(calibration.thresholds(alpha), 0)
    rise, fall = thresholds.reshape(2, -1, 1)
    direction = np.where(judged, (scores > rise).astype(float) - (-scores > fall), np.nan)
    regions = find_regions(direction, Windows(first, (first + stop) / 2, stop))
    in_ages = [region.mapped(lambda at: np.interp(at, np.arange(last + 1), cells.edges)) for region in regions]
    return StrataMap(
        calibration.pvalue(extremes(scores)[used]), in_ages, cells.edges[1:-1], reaches, direction, float(kept[-1, 0])
    )
