"""TTT-SiZer: where the failure rate of lifetimes rises and falls."""

from typing import Literal, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.lifetimes import paper, verdict
from tttbridge.lifetimes.calibrated import calibrated_maps, choose_resamples
from tttbridge.lifetimes.contrasts import Design
from tttbridge.lifetimes.curve import ttt_curve
from tttbridge.lifetimes.inspected import inspected_map
from tttbridge.lifetimes.sizer_result import TTTSizerResult
from tttbridge.lifetimes.spacings import Spacings, age_scale
from tttbridge.lifetimes.survival import kaplan_meier
from tttbridge.rates.recording import Recorded, as_recorded
from tttbridge.scalespace.grid import Grid
from tttbridge.scalespace.kernels import Kernel, KernelName, get_kernel
from tttbridge.scalespace.regions import Region, find_regions, kernel_windows, regions_frame, shape_of
from tttbridge.scalespace.significance import SignificanceMap
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions


class _Judged(NamedTuple):
    """`ages` are those of the grid's locations, and `regions` are in ages too."""

    grid: Grid
    ages: Array
    maps: dict[str, SignificanceMap]
    regions: list[Region]
    notes: list[str]
    n_resamples: int | None
    seed: int | None
    pvalue: float | None = None
    variance: str | None = None
    trend: int = 0


def ttt_sizer(
    x: Data | Lifetimes,
    event: Column = None,
    entry: Moment = None,
    *,
    alpha: float = 0.05,
    inference: Literal["calibrated", "pointwise", "simultaneous"] = "calibrated",
    degree: int = 2,
    kernel: KernelName = "gaussian",
    grid: int | ArrayLike | None = None,
    bandwidths: int | ArrayLike | None = None,
    variance: Literal["exact", "monte-carlo"] | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    dropna: bool = False,
    heaping: bool = True,
    **columns: Unpack[TableOptions],
) -> TTTSizerResult:
    """Is the failure rate changing, which way, and at what ages?

    Windows of many widths are moved along the ages, and each asks whether the rate rises or falls inside it.

    Parameters
    ----------
    x
        The ages at failure or suspension, or a table of any form that `tb.analyze` reads.
    event
        1 for a failure and 0 for a suspension, or the name of that column. By default all units failed.
    entry
        The age at which each unit came under observation, or the name of that column. By default 0.
    alpha
        The chance that a constant rate shows a change anywhere on the calibrated map.
    inference
        "calibrated" has one error rate for the whole map, and takes every form of lifetimes. "pointwise" and
        "simultaneous" are the paper's maps, for complete data only.
    degree
        Of the local polynomial, 2 or 3. The calibrated verdict is always that of the quadratic.
    kernel
        The shape of the windows.
    grid, bandwidths
        How many locations and widths to use, or the values themselves as shares of the failures. Failures that are
        known only to intervals get windows made of whole intervals, and ignore these two, `degree` and `kernel`.
    variance
        For the paper's maps: "exact" by default up to 200 units, "monte-carlo" beyond or if `n_resamples` is given.
    n_resamples
        The number of simulated samples. By default 9,999 up to 300 failures, and 3,999 beyond.
    rng
        A seed or a random generator. None means a fixed seed.
    dropna
        Drop rows with missing values, and say how many.
    heaping
        Allow for ages that are heaped on round numbers or kept to few digits. False takes such spikes as real.
    **columns
        Names of columns and how to read them, such as `time`, `lower` or `at_risk`, as in `tb.analyze`.

    Returns
    -------
    TTTSizerResult
        The shape, its p-value, the ranges of age and the maps.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.ttt_sizer(tb.datasets.load("tractor_brakes")).shape
    'increasing'

    References
    ----------
    The TTT-SiZer paper gives the maps; docs/methods/map.md and intervals.md give the calibrated ones.
    """
    options.choice("inference", inference, ("calibrated", *paper.INFERENCES))
    options.choice("degree", degree, (2, 3))
    options.between("alpha", alpha, 0, 1)
    window = get_kernel(kernel)
    given = any_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES, **columns)
    if inference == "calibrated":
        if variance is not None:
            raise ValueError('variance belongs to the paper\'s maps: add inference="pointwise" or "simultaneous".')
        recorded = judgeable(given, heaping)
        design = Design.of(recorded.data.n_failures, grid, bandwidths, window, degree)
        judge = _inspected if recorded.data.has_intervals else _calibrated
        judged = judge(recorded, design, alpha, choose_resamples(n_resamples, design, alpha), rng)
    else:
        given.require_exact("the paper's map")
        recorded = Recorded((given.one_a_row(),))
        spread = paper.Variance.choose(variance, given.n, n_resamples, rng)
        judged = _published(
            recorded.data, paper.paper_grid(grid, bandwidths), window, degree, inference, alpha, spread, rng
        )
    data = recorded.data
    survival = kaplan_meier(data)
    curve = ttt_curve(data, survival)
    shape = shape_of(judged.regions)
    notes = [*recorded.notes, *judged.notes, *curve.notes, *verdict.evidence_notes(data, shape)]
    if np.isnan(judged.maps["sizer2"].sign).all():
        notes.insert(0, wording.ALL_SPARSE)
    return TTTSizerResult(
        shape=shape,
        pvalue=judged.pvalue,
        regions=regions_frame(judged.regions),
        trend={1: "increasing", -1: "decreasing"}.get(judged.trend),
        nbue=verdict.nbue_reading(data, survival, judged.maps.get("sizer0"), judged.ages),
        n=given.n,
        n_failures=given.n_failures,
        n_dropped=given.n_dropped,
        alpha=alpha,
        inference=inference,
        degree=degree,
        kernel=kernel,
        variance=judged.variance,
        n_resamples=judged.n_resamples,
        seed=judged.seed,
        p=judged.grid.locations,
        time=judged.ages,
        bandwidths=judged.grid.bandwidths,
        notes=tuple(notes),
        _maps=judged.maps,
        _curve=curve,
        _recorded=recorded,
    )


def judgeable(data: Lifetimes, heaping: bool) -> Recorded:
    """The data as they should be judged, if enough failures are left once those at age 0 are set aside."""
    recorded = as_recorded(data, heaping)
    recorded.data.require_failures(MIN_FAILURES, " after age 0")
    return recorded


def _in_ages(data: Lifetimes, regions: list[Region]) -> list[Region]:
    """From shares of the failures. A share above 1 is the quiet spell after the last, up to the oldest age."""
    return [region.mapped(lambda p: np.where(p > 1, data.time.max(), age_scale(data, p))) for region in regions]


def _calibrated(recorded: Recorded, design: Design, alpha: float, n_resamples: int, rng: Rng) -> _Judged:
    data = recorded.data
    spacings, notes = Spacings.of(data), verdict.rounding_notes(data, allowed_for=True)
    drawn = found = calibrated_maps(spacings, design, alpha, n_resamples, rng)
    if design.degree != 2:
        quadratic = Design(design.n_failures, design.grid, design.kernel, 2)
        found = calibrated_maps(spacings, quadratic, alpha, n_resamples, rng)
        notes.append("The maps are cubic, but the verdict is the quadratic fit's: a cubic can show the wrong sign.")
    notes += wording.borderline_notes(found.pvalue, alpha, n_resamples)
    if found.lull:
        notes.append(
            "The fall at the end rests on the long time on test since the last failure, which the maps do not show. "
            "Check that recent failures have been recorded."
        )
    ages, regions = age_scale(data, design.grid.locations), _in_ages(data, found.regions)
    return _Judged(design.grid, ages, drawn.maps, regions, notes, n_resamples, seed_of(rng), found.pvalue)


def _inspected(recorded: Recorded, _: Design, alpha: float, n_resamples: int, rng: Rng) -> _Judged:
    try:
        found = inspected_map(recorded.readings, alpha, n_resamples, rng)
    except TooFewFailuresError as error:  # exact ages lie in one interval only because they were coarsened
        raise TooFewFailuresError(f"{error} {recorded.coarsening}".strip(), error.reason) from None
    notes = wording.borderline_notes(found.pvalue, alpha, n_resamples)
    maps, seed = {"sizer2": found.map}, seed_of(rng)
    return _Judged(
        found.grid, found.ages, maps, found.regions, notes, n_resamples, seed, found.pvalue, None, found.trend
    )


def _published(
    data: Lifetimes,
    grid: Grid,
    kernel: Kernel,
    degree: int,
    inference: str,
    alpha: float,
    variance: paper.Variance,
    rng: Rng,
) -> _Judged:
    ordered = paper.scaled_sample(data, 'Use inference="calibrated".')
    smoother = paper.ttt_smoother(data.n, grid, kernel, degree)
    fit = paper.fit_sample(smoother, ordered, variance, rng)
    maps = paper.paper_maps(smoother, fit, paper.quantiles(grid, inference, alpha))
    regions = find_regions(-maps["sizer2"].sign, kernel_windows(grid.locations, grid.bandwidths * kernel.sd, 0, 1))
    notes = [wording.inference_note(inference), *verdict.rounding_notes(data, allowed_for=False)]
    method, n_resamples, seed = variance
    ages = age_scale(data, grid.locations)
    return _Judged(grid, ages, maps, _in_ages(data, regions), notes, n_resamples, seed, variance=method)
