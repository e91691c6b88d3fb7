"""The ROCOF paper's four kinds of interval, (16) to (19): normal or bootstrap-t, pointwise or simultaneous.

A fifth is the bootstrap by a row's maximum, which the paper's tables suggest and its text does not describe.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike
from scipy.special import ndtri

from tttbridge.common.arrays import Array, slices
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.repairable.smoother import Fit, Smoother
from tttbridge.scalespace.significance import SignificanceMap, is_sparse

PAPER_INFERENCES = ("pointwise", "simultaneous", "pointwise-bootstrap", "simultaneous-bootstrap")
ROW_MAXIMUM = "maximum-bootstrap"
MAX_DRAWS = 50_000_000


def _tail_probabilities(ess: Array, n_failures: float, alpha: float, inference: str) -> Array:
    """The probability in each tail, for each row: (17), with the independent blocks of (19)."""
    dense = ~is_sparse(ess)
    blocks = np.ones(len(ess))
    if inference.startswith("simultaneous"):
        np.divide(n_failures * dense.sum(axis=1), (ess * dense).sum(axis=1), out=blocks, where=dense.any(axis=1))
    return -np.expm1(np.log1p(-alpha) / np.maximum(blocks, 1)) / 2


def _resamples(counts: Array, size: int, rng: Rng, precision: DTypeLike) -> Array:
    """Points x resamples. Cowling's method 2 draws each failure a Poisson(1) number of times."""
    if size * len(counts) > MAX_DRAWS:
        raise ValueError(
            f"n_resamples can be at most {MAX_DRAWS // len(counts):,} for a bootstrap of these data; got {size:,}."
        )
    stream, draws = as_stream(rng), np.empty((len(counts), size), dtype=precision)
    for part in slices(size, len(counts)):
        draws[:, part] = stream.poisson(counts, (part.stop - part.start, len(counts))).T
    return draws


def _bootstrap(smoother: Smoother, counts: Array, draws: Array, levels: Array, dense: Array) -> tuple[Array, Array]:
    """Each pixel's quantiles of t* at `levels` (any x rows), and each row's largest |t*| over its `dense` pixels."""
    size = draws.shape[1]
    quantiles, maxima = np.empty((len(levels), *dense.shape)), np.zeros((len(dense), size))
    rank, fraction = np.divmod(levels * (size - 1), 1)
    below, above = (np.minimum(rank.astype(int) + step, size - 1) for step in (0, 1))
    for block in smoother.blocks():
        row, local = block.row, draws[block.points]
        weights = (block.slope / np.abs(block.slope).max(initial=1e-300)).astype(draws.dtype)
        se = np.sqrt(weights**2 @ local)
        se[se == 0] = np.inf
        pivots = weights @ local
        pivots -= (weights @ counts[block.points]).astype(draws.dtype)[:, None]
        pivots /= se
        np.maximum(maxima[row], np.abs(pivots[dense[row, block.at]]).max(axis=0, initial=0), out=maxima[row])
        pivots.sort(axis=1)
        low, high = pivots[:, below[:, row]], pivots[:, above[:, row]]
        quantiles[:, row, block.at] = (low + fraction[:, row] * (high - low)).T
    return quantiles, maxima


def paper_maps(
    smoother: Smoother,
    counts: Array,
    inferences: Sequence[str] = PAPER_INFERENCES,
    *,
    alpha: float = 0.05,
    n_resamples: int = 1000,
    rng: Rng = None,
    fit: Fit | None = None,
    precision: DTypeLike = np.float64,
) -> dict[str, SignificanceMap]:
    """A map for each kind of interval; the bootstrap kinds share their resamples, which are held in `precision`.

    For many samples on the same bins, build the smoother once, `store()` it, and pass each sample's counts.
    """
    fit = smoother.fit(counts) if fit is None else fit
    tails = {name: _tail_probabilities(fit.ess, counts.sum(), alpha, name) for name in inferences}
    quantiles = {name: np.array([ndtri(tail), -ndtri(tail)])[..., None] for name, tail in tails.items()}
    if resampled := [name for name in inferences if name.endswith("bootstrap")]:
        levels = np.array([level for name in resampled for level in (tails[name], 1 - tails[name])])
        draws = _resamples(counts, n_resamples, rng, precision)
        found, maxima = _bootstrap(smoother, counts, draws, levels, ~is_sparse(fit.ess))
        quantiles |= zip(resampled, np.split(found, len(resampled)), strict=True)
        if ROW_MAXIMUM in resampled:
            quantiles[ROW_MAXIMUM] = np.multiply.outer([-1, 1], np.quantile(maxima, 1 - alpha, axis=1))[..., None]
    slope, se, sparse = fit.slope, fit.slope_se, is_sparse(fit.ess)
    return {
        name: SignificanceMap.from_intervals(slope, se, slope - high * se, slope - low * se, fit.ess, sparse, 1e-9 * se)
        for name, (low, high) in quantiles.items()
    }
