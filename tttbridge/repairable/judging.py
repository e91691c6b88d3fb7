"""From checked data to a verdict: which null the data are judged against, and what that allows for."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.typing import Values
from tttbridge.common.wording import counted, number
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.exposure import Cells
from tttbridge.data.history import EventHistory
from tttbridge.repairable import overdispersed, shuffle
from tttbridge.repairable.bandwidth import default_range
from tttbridge.repairable.calibrated import calibrated_map
from tttbridge.repairable.checks import count_warnings, history_warnings
from tttbridge.repairable.circles import as_circles
from tttbridge.repairable.features import map_regions
from tttbridge.repairable.intervals import PAPER_INFERENCES, ROW_MAXIMUM, paper_maps
from tttbridge.repairable.membership import Membership, changing_membership
from tttbridge.repairable.readings import readings
from tttbridge.repairable.smoother import Fit, Smoother, smooth_history
from tttbridge.repairable.standardised import Dispersion, Verdict, judge
from tttbridge.repairable.within import within_verdict
from tttbridge.scalespace.grid import Grid, choose_bandwidths, choose_locations
from tttbridge.scalespace.kernels import Kernel, get_kernel

Null = Literal["shuffled gaps", "own Poisson rates", "overdispersed counts", "poisson"]
N_LOCATIONS = 201
MAX_CELLS = 4000
MAX_BINS = 1000
_CELL_STEP = 200
_RESAMPLES, _BOOTSTRAP_RESAMPLES = 4999, 1000
_BEYOND_ALPHA = 5  # simulated samples expected past the threshold, at the least
_COARSE = 1 / 20  # of the span: a rounding step that deserves a note


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `rocof_sizer` that concern the map, once checked."""

    alpha: float
    inference: str
    poisson: bool
    kernel: Kernel
    grid: int | Values | None
    bandwidths: int | Values | None
    n_resamples: int
    rng: Rng
    check: bool

    @property
    def simulated(self) -> bool:
        return self.inference not in ("pointwise", "simultaneous")


def settings_of(
    *,
    alpha: float,
    inference: str,
    assume: str | None,
    kernel: str,
    grid: int | Values | None,
    bandwidths: int | Values | None,
    n_resamples: int | None,
    rng: Rng,
    check: bool,
) -> Settings:
    alpha = options.between("alpha", alpha, 0, 0.5)
    options.choice("inference", inference, ("calibrated", *PAPER_INFERENCES, ROW_MAXIMUM))
    if assume is not None:
        options.choice("assume", assume, ("poisson",))
    as_stream(rng)
    calibrated = inference == "calibrated"
    if n_resamples is None:
        enough = math.ceil(np.clip(_BEYOND_ALPHA / alpha - 1, _RESAMPLES, options.MAX_RESAMPLES))
        n_resamples = enough if calibrated else _BOOTSTRAP_RESAMPLES
    n_resamples = options.count("n_resamples", n_resamples, 19)
    if calibrated and alpha * (n_resamples + 1) < 1 - 1e-9:
        raise ValueError(
            f"n_resamples of {n_resamples:,} cannot resolve alpha = {alpha:g}: it takes 1 / alpha or more."
        )
    return Settings(
        alpha=alpha,
        inference=inference,
        poisson=assume == "poisson" or not calibrated,
        kernel=get_kernel(kernel),
        grid=grid,
        bandwidths=bandwidths,
        n_resamples=n_resamples,
        rng=rng,
        check=check,
    )


@dataclass(frozen=True, eq=False)
class Judgement:
    """`fit` is of the fleet's average rate, and `allowance` says in a sentence what the `null` allows for."""

    grid: Grid
    verdict: Verdict
    fit: Fit
    n_cells: int | None
    null: Null
    allowance: str
    dispersion: Dispersion = field(default_factory=Dispersion)
    membership: Membership | None = None
    notes: tuple[str, ...] = ()


def _grid(data: EventHistory | BinnedCounts, step: float, settings: Settings) -> Grid:
    exposure = data.exposure
    narrowest, widest = default_range(data.n_failures, exposure.span, step, settings.kernel)
    locations = choose_locations(settings.grid, exposure.low, exposure.high, N_LOCATIONS)
    return Grid.of(locations, choose_bandwidths(settings.bandwidths, narrowest, widest, exposure.span))


def _cell_count(span: float, grid: Grid, kernel: Kernel) -> int:
    """Two cells or more to the narrowest kernel's standard deviation, in multiples of 200."""
    needed = 2 * span / (grid.bandwidths[0] * kernel.sd)
    return min(MAX_CELLS, _CELL_STEP * max(1, math.ceil(needed / _CELL_STEP - 1e-6)))


def _poisson_verdict(smoother: Smoother, cells: Cells, counts: Array, settings: Settings) -> tuple[Verdict, Fit]:
    slopes, pvalue, fit = calibrated_map(smoother, cells, counts, settings.alpha, settings.n_resamples, settings.rng)
    return Verdict(slopes, pvalue, map_regions(slopes.sign, smoother, cells)), fit


def _paper_verdict(
    exact: Smoother, counts: Array, on_cells: Smoother, cells: Cells, settings: Settings
) -> tuple[Verdict, Fit]:
    fit, name = exact.fit(counts), settings.inference
    maps = paper_maps(
        exact, counts, [name], alpha=settings.alpha, n_resamples=settings.n_resamples, rng=settings.rng, fit=fit
    )
    return Verdict(maps[name], None, map_regions(maps[name].sign, on_cells, cells)), fit


def judge_history(history: EventHistory, settings: Settings) -> Judgement:
    grid, kernel, exposure = _grid(history, history.resolution, settings), settings.kernel, history.exposure
    size = _cell_count(exposure.span, grid, kernel)
    cells = exposure.cells(size)
    smoother = Smoother.of(cells, grid.locations, grid.bandwidths, kernel).store()
    notes = []
    if history.resolution > _COARSE * exposure.span:
        notes.append(
            f"The times are coarse, in steps of {number(history.resolution)}. If they are counts at inspections, "
            "rocof_sizer_counts makes better use of them."
        )
    circles = None if settings.poisson else as_circles(history, size)
    if circles is None:
        n_cells: int | None = size
        if settings.inference == "calibrated":
            verdict, fit = _poisson_verdict(smoother, cells, readings(history, cells), settings)
        else:
            exact, counts, n_cells = smooth_history(history, grid.locations, grid.bandwidths, kernel)
            verdict, fit = _paper_verdict(exact, counts, smoother, cells, settings)
        allowance = "The verdict assumes one Poisson process, shared by all systems."
        if not settings.poisson:
            allowance = f"No system has failures that can be compared within its own record. {allowance}"
        notes = [*(history_warnings(history, settings.rng) if settings.check else []), *notes]
        return Judgement(grid, verdict, fit, n_cells, "poisson", allowance, notes=tuple(notes))

    stream, rate = as_stream(settings.rng), history.n_failures / cells.exposure.sum()
    verdict, dispersion = within_verdict(circles, rate, grid, kernel, settings.alpha, settings.n_resamples, stream)
    membership = changing_membership(history, stream) if settings.check else None
    fit = smoother.fit(readings(history, cells)[:, 0])
    null: Null = "shuffled gaps" if shuffle.can_shuffle(circles) else "own Poisson rates"
    allowance = _allowance(history.n_systems > 1, shuffle.can_shuffle(circles))
    return Judgement(grid, verdict, fit, circles.n_cells, null, allowance, dispersion, membership, tuple(notes))


def _allowance(several: bool, shuffled: bool) -> str:
    if shuffled:
        compares = "compares each system with itself, and allows for unequal systems and" if several else "allows"
        return f"The verdict {compares} for failures that come in bursts or at even intervals."
    too_few = f"Fewer than {shuffle.MIN_MOMENTS} failure times are too few to allow for bursts"
    own = ", at each system's own rate" if several else ""
    return f"{too_few}, so the verdict assumes a Poisson process{own}."


def judge_counts(given: BinnedCounts, settings: Settings) -> Judgement:
    grid = _grid(given, float(np.median(given.cells.right - given.cells.left)), settings)
    bins = given.merged(max(MAX_BINS, _cell_count(given.exposure.span, grid, settings.kernel)))
    cells = bins.cells
    smoother = Smoother.of(cells, grid.locations, grid.bandwidths, settings.kernel).store()
    notes = [] if bins is given else [f"The {counted(len(given.cells), 'bin')} were merged into {len(cells):,}."]
    allowance = "The verdict assumes Poisson counts."
    if settings.poisson:
        if settings.inference == "calibrated":
            verdict, fit = _poisson_verdict(smoother, cells, bins.counts[:, None], settings)
        else:
            verdict, fit = _paper_verdict(smoother, bins.counts, smoother, cells, settings)
        notes = [*(count_warnings(bins, settings.rng) if settings.check else []), *notes]
        return Judgement(grid, verdict, fit, len(cells), "poisson", allowance, notes=tuple(notes))

    samples = overdispersed.count_samples(bins, settings.n_resamples, as_stream(settings.rng))
    verdict, dispersion = judge(smoother, samples, settings.alpha), overdispersed.bin_dispersion(bins)
    null: Null = "poisson"
    if overdispersed.can_estimate(bins):
        null = "overdispersed counts"
        allowance = (
            "The verdict allows for overdispersion: from bin to bin the variance of the counts is about "
            f"{number(dispersion.ratio, 2)} times a Poisson count's."
        )
    else:
        too_few = f"Fewer than {overdispersed.MIN_BINS} bins are too few to allow for overdispersion"
        allowance = f"{too_few}, so the verdict assumes Poisson counts."
    fit = smoother.fit(bins.counts)
    return Judgement(grid, verdict, fit, len(cells), null, allowance, dispersion, notes=tuple(notes))
