"""SiZer for the rate of occurrence of failures (ROCOF), from failure times or from counts."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.common.wording import ALL_SPARSE, borderline_notes, counted, inference_note, number
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import MIN_FAILURES
from tttbridge.repairable.bandwidth import default_range
from tttbridge.repairable.calibrated import calibrated_map
from tttbridge.repairable.checks import count_warnings, history_warnings
from tttbridge.repairable.features import map_regions, trend_changes
from tttbridge.repairable.intervals import PAPER_INFERENCES, paper_maps
from tttbridge.repairable.readings import readings
from tttbridge.repairable.sizer_result import RocofSizer
from tttbridge.repairable.smoother import Fit, Smoother, smooth_history
from tttbridge.scalespace.grid import Grid, choose_bandwidths, choose_locations
from tttbridge.scalespace.kernels import Kernel, KernelName, get_kernel
from tttbridge.scalespace.regions import Region, regions_frame, shape_of
from tttbridge.scalespace.significance import SignificanceMap
from tttbridge.tables.counts import as_counts
from tttbridge.tables.history import as_history

Inference = Literal["calibrated", "pointwise", "simultaneous", "pointwise-bootstrap", "simultaneous-bootstrap"]
N_LOCATIONS = 201
MAX_CELLS = 4000
MAX_BINS = 1000
FEW_FAILURES = 20


@dataclass(frozen=True)
class _Settings:
    alpha: float
    inference: str
    kernel: Kernel
    n_resamples: int
    rng: Rng

    @property
    def simulated(self) -> bool:
        return self.inference not in ("pointwise", "simultaneous")


def _settings(alpha: float, inference: str, kernel: str, n_resamples: int | None, rng: Rng) -> _Settings:
    alpha = options.between("alpha", alpha, 0, 0.5)
    options.choice("inference", inference, ("calibrated", *PAPER_INFERENCES))
    as_stream(rng)
    calibrated = inference == "calibrated"
    if n_resamples is None:
        n_resamples = math.ceil(np.clip(5 / alpha - 1, 4999, options.MAX_RESAMPLES)) if calibrated else 1000
    n_resamples = options.count("n_resamples", n_resamples, 19)
    if calibrated and alpha * (n_resamples + 1) < 1 - 1e-9:
        raise ValueError(
            f"n_resamples of {n_resamples:,} cannot resolve alpha = {alpha:g}: it takes 1 / alpha or more."
        )
    return _Settings(alpha, inference, get_kernel(kernel), n_resamples, rng)


def _axes(data: EventHistory | BinnedCounts, step: float, grid: Any, bandwidths: Any, kernel: Kernel) -> Grid:
    exposure = data.exposure
    narrowest, widest = default_range(data.n_failures, exposure.span, step, kernel)
    locations = choose_locations(grid, exposure.low, exposure.high, N_LOCATIONS)
    return Grid.of(locations, choose_bandwidths(bandwidths, narrowest, widest, exposure.span))


def _cell_count(span: float, bandwidths: Array, kernel: Kernel) -> int:
    """Two cells or more to the narrowest kernel's standard deviation, in multiples of 200."""
    return min(MAX_CELLS, 200 * max(1, math.ceil(span / (100 * bandwidths[0] * kernel.sd) - 1e-6)))


def _paper_map(smoother: Smoother, counts: Array, settings: _Settings) -> tuple[SignificanceMap, None, Fit]:
    fit, name = smoother.fit(counts), settings.inference
    maps = paper_maps(
        smoother, counts, [name], alpha=settings.alpha, n_resamples=settings.n_resamples, rng=settings.rng, fit=fit
    )
    return maps[name], None, fit


def _result(
    data: EventHistory | BinnedCounts,
    settings: _Settings,
    grid: Grid,
    judged: tuple[SignificanceMap, float | None, Fit],
    regions: list[Region],
    n_cells: int | None,
    warnings: list[str],
) -> RocofSizer:
    slopes, pvalue, fit = judged
    notes = [*borderline_notes(pvalue, settings.alpha, settings.n_resamples), *data.notes, *warnings]
    if data.n_failures < FEW_FAILURES:
        notes.append(f"With so few failures ({data.n_failures}), only a very strong trend can show.")
    if np.isnan(slopes.sign).all():
        notes.append(ALL_SPARSE)
    if pvalue is None:
        notes.append(inference_note(settings.inference))
    exposure = data.exposure
    return RocofSizer(
        shape=shape_of(regions),
        pvalue=pvalue,
        regions=regions_frame(regions),
        changes=trend_changes(slopes, grid.locations, grid.bandwidths),
        notes=tuple(notes),
        n_failures=data.n_failures,
        n_systems=data.n_systems if isinstance(data, EventHistory) else None,
        n_dropped=data.n_dropped,
        start=exposure.low,
        end=exposure.high,
        alpha=settings.alpha,
        inference=settings.inference,
        kernel=settings.kernel.name,
        n_cells=n_cells,
        n_resamples=settings.n_resamples if settings.simulated else None,
        seed=seed_of(settings.rng) if settings.simulated else None,
        locations=grid.locations,
        bandwidths=grid.bandwidths,
        _map=slopes,
        _fit=fit,
        _exposure=exposure,
    )


def rocof_sizer(
    times: Any,
    event: Any = None,
    *,
    system: Any = None,
    start: Any = None,
    end: Any = None,
    multiplier: Any = None,
    alpha: float = 0.05,
    inference: Inference = "calibrated",
    kernel: KernelName = "epanechnikov",
    grid: Any = None,
    bandwidths: Any = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    check: bool = True,
    dropna: bool = False,
) -> RocofSizer:
    """Does the rate of failures of one repairable system, or of a fleet, change, which way, and when?

    `times` are cumulative, or a DataFrame with columns named as the arguments are (the times in "time"). `event` is 1
    for a failure and 0 for the end of that `system`'s observation. `start` (default 0), `end` (default the last row)
    and `multiplier` (of exposure, default 1) are each a number, a mapping by system or a value a row.

    The calibrated map shows a trend under a constant rate with probability at most `alpha`; the other kinds of
    `inference` are the paper's, (16) to (19). `grid` and `bandwidths` are counts, or values in the unit of time.
    `check=False` skips the checks of the Poisson assumption, which only add notes.
    """
    settings = _settings(alpha, inference, kernel, n_resamples, rng)
    history = as_history(
        times, event, system=system, start=start, end=end, multiplier=multiplier, dropna=dropna, minimum=MIN_FAILURES
    )
    axes = _axes(history, history.resolution, grid, bandwidths, settings.kernel)
    size = _cell_count(history.exposure.span, axes.bandwidths, settings.kernel)
    cells = history.exposure.cells(size)
    smoother = Smoother.of(cells, axes.locations, axes.bandwidths, settings.kernel).store()
    judged: tuple[SignificanceMap, float | None, Fit]
    n_cells: int | None = size
    if inference == "calibrated":
        judged = calibrated_map(smoother, cells, readings(history, cells), settings.alpha, settings.n_resamples, rng)
    else:
        exact, counts, n_cells = smooth_history(history, axes.locations, axes.bandwidths, settings.kernel)
        judged = _paper_map(exact, counts, settings)
    regions = map_regions(judged[0].sign, smoother, cells)
    warnings = history_warnings(history, rng) if check else []
    if history.resolution > history.exposure.span / 20:
        warnings.append(
            f"The times are coarse, in steps of {number(history.resolution)}. If they are counts at inspections, "
            "rocof_sizer_counts makes better use of them."
        )
    return _result(history, settings, axes, judged, regions, n_cells, warnings)


def rocof_sizer_counts(
    counts: Any,
    edges: Any,
    exposure: Any = None,
    *,
    alpha: float = 0.05,
    inference: Inference = "calibrated",
    kernel: KernelName = "epanechnikov",
    grid: Any = None,
    bandwidths: Any = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    check: bool = True,
    dropna: bool = False,
) -> RocofSizer:
    """`rocof_sizer` for counts of failures in bins: section 2.3 of the ROCOF paper.

    `edges` are M + 1 increasing values, or M pairs (start, end), between which there may be gaps. `exposure` is each
    bin's total time at risk, such as machine-hours; by default its width. Rates are per unit of that exposure.
    """
    settings = _settings(alpha, inference, kernel, n_resamples, rng)
    given = as_counts(counts, edges, exposure, dropna=dropna, minimum=MIN_FAILURES)
    axes = _axes(given, float(np.median(given.cells.right - given.cells.left)), grid, bandwidths, settings.kernel)
    bins = given.merged(max(MAX_BINS, _cell_count(given.exposure.span, axes.bandwidths, settings.kernel)))
    smoother = Smoother.of(bins.cells, axes.locations, axes.bandwidths, settings.kernel).store()
    judged = (
        calibrated_map(smoother, bins.cells, bins.counts[:, None], settings.alpha, settings.n_resamples, rng)
        if inference == "calibrated"
        else _paper_map(smoother, bins.counts, settings)
    )
    warnings = count_warnings(bins, rng) if check else []
    if bins is not given:
        warnings.append(f"The {counted(len(given.cells), 'bin')} were merged into {len(bins.cells):,}.")
    regions = map_regions(judged[0].sign, smoother, bins.cells)
    return _result(given, settings, axes, judged, regions, len(bins.cells), warnings)
