"""The local linear ROCOF and its maps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from tttbridge import repairable
from tttbridge.common.arrays import Array
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.r.comparisons.histories import vectors
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, Check, Pair, where_fitted
from tttbridge.r.session import OutOfScope, call
from tttbridge.r.stream import RRandom
from tttbridge.repairable.bandwidth import CV_CELLS, cross_validation
from tttbridge.repairable.intervals import PAPER_INFERENCES
from tttbridge.repairable.judging import MAX_BINS
from tttbridge.repairable.readings import readings
from tttbridge.repairable.smoother import EXACT_LIMIT
from tttbridge.scalespace.kernels import get_kernel

_LOCATIONS = 11
_DEVIATIONS = (0.03, 0.1, 0.3)
_BINS = 40
_NEVER_EMPTY = 15  # a window of this effective size is empty in at most one resample in three million


class _Noting(RRandom):
    """Notes the probabilities of its multinomial draws, whose last bit can change what R draws."""

    shares: Array

    def multinomial(self, n: int, pvals: Any, size: Any = None) -> Array:
        self.shares = np.asarray(pvals)
        return super().multinomial(n, pvals, size)


def _units(data: EventHistory | BinnedCounts) -> dict[str, float]:
    """The mean rate, and the slope that would double it over the window."""
    exposure = data.exposure
    rate = data.n_failures / float(exposure.level @ np.diff(exposure.knots))
    return {"rate": rate, "rate_se": rate, "slope": rate / exposure.span, "slope_se": rate / exposure.span, "ess": 1}


def _estimates(data: EventHistory | BinnedCounts, ours: Any, theirs: dict[str, Array]) -> Iterator[Pair]:
    for name, unit in _units(data).items():
        yield Pair(name, *where_fitted(ours[name], theirs[name], theirs["ess"]), unit=unit)


def _rocof(history: EventHistory, settings: Settings) -> Iterator[Pair]:
    h = settings.widths(0.1).item() * history.exposure.span
    ours = repairable.rocof(history, bandwidth=h, kernel=settings.kernel, grid=_LOCATIONS)
    yield from _estimates(history, ours.to_frame(), call("ref_rocof", *vectors(history), ours.time, h, settings.kernel))


def _counts(bins: BinnedCounts, settings: Settings) -> Iterator[Pair]:
    cells, h = bins.cells, settings.widths(0.15).item() * bins.exposure.span
    if len(cells) > MAX_BINS:
        raise OutOfScope(f"Past {MAX_BINS:,} bins Python merges them, which the scripts do not.")
    options: dict[str, Any] = {"kernel": settings.kernel, "grid": _LOCATIONS, "bandwidths": [h], "check": False}
    edges = np.c_[cells.left, cells.right]
    ours = repairable.rocof_sizer_counts(bins.counts, edges, cells.exposure, inference="pointwise", **options)
    middles = edges.mean(axis=1)
    theirs = call("ref_rocof_counts", bins.counts, middles, cells.exposure, ours.locations, h, settings.kernel)
    yield from _estimates(bins, ours.to_frame().rename(columns={"estimate": "slope", "se": "slope_se"}), theirs)


def _cross_validation(history: EventHistory, settings: Settings) -> Iterator[Pair]:
    widths, cells = settings.widths(*_DEVIATIONS) * history.exposure.span, history.exposure.cells(CV_CELLS)
    ours = cross_validation(cells, cells.count(history.time), widths, get_kernel(settings.kernel))
    theirs = [call("ref_rocof_cv", *vectors(history), h, settings.kernel, CV_CELLS)["score"] for h in widths]
    yield Pair("score", ours, theirs, unit=history.n_failures * _units(history)["rate"])


def _options(settings: Settings) -> dict[str, Any]:
    return {"kernel": settings.kernel, "alpha": settings.alpha, "n_resamples": settings.n_resamples, "check": False}


def _pixels(history: EventHistory, pixels: Any, theirs: dict[str, Array], *fields: str) -> Iterator[Pair]:
    slope = _units(history)["slope"]
    for field in fields:
        yield Pair(field, *where_fitted(pixels[field], theirs[field], theirs["ess"]), unit=slope)
    yield Pair("ess", pixels["ess"], theirs["ess"])
    yield Pair("sign", pixels["sign"], theirs["sign"], EXACT)


def _paper_map(history: EventHistory, inference: Any, settings: Settings) -> Iterator[Pair]:
    widths = settings.widths(*_DEVIATIONS) * history.exposure.span
    ours = repairable.rocof_sizer(
        history, inference=inference, grid=_LOCATIONS, bandwidths=widths, rng=settings.rng(), **_options(settings)
    )
    layout = ours.locations, widths, settings.kernel, inference, settings.alpha, settings.n_resamples
    theirs = settings.seeded("ref_rocof_map", *vectors(history), *layout)
    pixels = ours.to_frame()
    if settings.kernel == "gaussian" and "bootstrap" in inference:
        # In a resample with no failure nearby, t* divides by far-tail weights, which Python takes as 0 and R does not.
        thin = theirs["ess"] < _NEVER_EMPTY
        for field in ("lower", "upper", "sign"):
            pixels.loc[thin, field] = theirs[field][thin] = np.nan
    yield from _pixels(history, pixels, theirs, "estimate", "se", "lower", "upper")


def _calibrated(history: EventHistory, settings: Settings) -> Iterator[Pair]:
    rng = _Noting(settings.seed, sample_kind=settings.sample_kind)
    ours = repairable.rocof_sizer(history, assume="poisson", grid=settings.grid, rng=rng, **_options(settings))
    exposure = call("ref_cells", *vectors(history), ours.n_cells)["exposure"]
    yield Pair("shares of exposure", rng.shares, exposure[exposure > 0] / exposure.sum(), unit=1 / len(exposure))
    layout = ours.locations, ours.bandwidths, settings.kernel, settings.alpha, settings.n_resamples, ours.n_cells
    # The scripts do not spread heavy ties over their rounding step. Where Python does, R starts from its counts.
    cells = history.exposure.cells(ours.n_cells or 0)
    counts = readings(history, cells)
    spread = None if np.array_equal(counts[:, 0], cells.count(history.time)) else counts
    theirs = settings.seeded("ref_rocof_calibrated", *vectors(history), *layout, history.resolution, rng.shares, spread)
    yield Pair("p-value" + ("" if spread is None else ", from Python's counts"), ours.pvalue, theirs["pvalue"], EXACT)
    yield from _pixels(history, ours.to_frame(), theirs, "estimate")


def count_checks(bins: BinnedCounts, settings: Settings) -> Iterator[Check]:
    yield Check("ROCOF from counts", partial(_counts, bins, settings))


def rate_checks(history: EventHistory, settings: Settings) -> Iterator[Check]:
    history = history.by_window()  # the scripts know one window a system
    n, systems, resamples = history.n_failures, history.n_systems, settings.n_resamples
    cells = 1e-7 * CV_CELLS * systems
    calibrated = 11 * (settings.grid or 201) * (3e-4 + 5e-6 * resamples) + cells + 2e-8 * n * systems
    yield Check("Calibrated ROCOF map", partial(_calibrated, history, settings), calibrated)
    per_pixel = 4e-4 * systems + 2e-7 * n
    too_many = len(np.unique(history.time)) + len(history.exposure.knots) - 2 > EXACT_LIMIT
    binned = "At this size Python bins the times, which the scripts do not." if too_many else ""
    yield Check("Local linear ROCOF", partial(_rocof, history, settings), _LOCATIONS * per_pixel, binned)
    for inference in PAPER_INFERENCES:
        seconds = _LOCATIONS * len(_DEVIATIONS) * (per_pixel + 1e-8 * n * resamples * ("bootstrap" in inference))
        yield Check(
            f"Published ROCOF map, {inference}", partial(_paper_map, history, inference, settings), seconds, binned
        )
    yield Check("ROCOF cross-validation", partial(_cross_validation, history, settings), 0.5 + 3 * cells)
    bins = history.exposure.cells(_BINS)
    yield from count_checks(BinnedCounts(bins.count(history.time), bins), settings)
