"""The calibrated ROCOF map. Given their number, failures at a constant rate fall in proportion to exposure."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.data.exposure import Cells
from tttbridge.repairable.smoother import Fit, Smoother
from tttbridge.scalespace.calibration import Calibration, row_extremes
from tttbridge.scalespace.significance import SignificanceMap, is_sparse


@dataclass(frozen=True)
class _Design:
    """What the null distribution depends on. The key is free of the unit and origin of time."""

    key: tuple[bytes, ...]
    smoother: Smoother = field(compare=False)
    shares: Array = field(compare=False)


def rounded(values: Array) -> Array:
    """Eleven or so significant digits: the last bits, which change with the unit, must not steer the random draws."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(mantissa * 2.0**36), exponent - 36)


def _design(smoother: Smoother, cells: Cells) -> _Design:
    low, span = cells.left[0], cells.right[-1] - cells.left[0]
    exposure = rounded(cells.exposure / cells.exposure.max())
    places = (np.round((values - low) / span, 12) + 0.0 for values in (cells.position, smoother.locations))
    parts = (*places, rounded(smoother.bandwidths / span), exposure)
    key = (smoother.kernel.name.encode(), *(part.tobytes() for part in parts))
    return _Design(key, smoother, exposure / exposure.sum())


def _simulate(design: _Design, n_failures: int, n_resamples: int, rng: Rng) -> Calibration:
    stream, smoother = as_stream(rng), design.smoother
    extremes = np.zeros((len(smoother.bandwidths), 2, n_resamples))
    for part in slices(n_resamples, len(design.shares)):
        counts = stream.multinomial(n_failures, design.shares, part.stop - part.start).T.astype(float, order="C")
        fewest = None
        for block in smoother.blocks():
            local, weights = counts[block.points], block.slope / np.abs(block.slope).max(initial=1e-300)
            z, se = weights @ local, np.sqrt(weights**2 @ local)
            se[se == 0] = np.inf
            z /= se
            # Where every sample is dense, as in most of a large map, the effective sample sizes are not needed.
            fewest = counts.min(axis=1) if fewest is None else fewest
            if is_sparse(block.kernel @ fewest[block.points], n_failures).any():
                z *= ~is_sparse(block.kernel @ local, n_failures)
            row = extremes[block.row, :, part]
            np.maximum(row, [z.max(axis=0), -z.min(axis=0)], out=row)
    return Calibration(extremes.reshape(-1, n_resamples))


_simulate_once = lru_cache(maxsize=16)(_simulate)


def calibrated_map(
    smoother: Smoother, cells: Cells, counts: Array, alpha: float, n_resamples: int, rng: Rng
) -> tuple[SignificanceMap, float, Fit]:
    """The map, its p-value and the fit of the first reading. A sign is significant only if all readings agree on it."""
    n_failures, seed = round(counts[:, 0].sum()), seed_of(rng)
    null = _design(smoother, cells), n_failures, n_resamples
    calibration = _simulate(*null, rng) if seed is None else _simulate_once(*null, seed)
    fits = smoother.fit(counts)
    mute = is_sparse(fits.ess, n_failures) | ~(fits.slope_se > 0)
    z = np.divide(fits.slope, fits.slope_se, out=np.zeros(mute.shape), where=~mute)
    above, below = calibration.thresholds(alpha).reshape(-1, 2).T[..., None, None]
    lower, upper = fits.slope - above * fits.slope_se, fits.slope + below * fits.slope_se
    lower, upper = np.where(mute, np.minimum(lower, 0), lower), np.where(mute, np.maximum(upper, 0), upper)
    fit = Fit(*(values[..., 0] for values in fits))
    sparse = is_sparse(fit.ess, n_failures)
    bounds = lower.min(axis=-1), upper.max(axis=-1)
    pvalue = calibration.pvalue(row_extremes(z.min(axis=-1), -z.max(axis=-1), sparse))
    return SignificanceMap.from_intervals(fit.slope, fit.slope_se, *bounds, fit.ess, sparse), pvalue, fit
