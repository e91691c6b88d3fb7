"""SiZer for the rate of occurrence of failures (ROCOF), from failure times or from counts."""

from typing import Literal

import numpy as np

from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.typing import Column, Data, Values
from tttbridge.common.wording import ALL_SPARSE, borderline_notes, inference_note
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import MIN_FAILURES
from tttbridge.repairable.documentation import shared_parameters
from tttbridge.repairable.features import trend_changes
from tttbridge.repairable.judging import Judgement, Settings, judge_counts, judge_history, settings_of
from tttbridge.repairable.sizer_result import RocofSizer
from tttbridge.scalespace.kernels import KernelName
from tttbridge.scalespace.regions import regions_frame, shape_of
from tttbridge.tables.counts import as_counts
from tttbridge.tables.history import BySystem, Events, as_history

Inference = Literal[
    "calibrated", "pointwise", "simultaneous", "pointwise-bootstrap", "simultaneous-bootstrap", "maximum-bootstrap"
]
FEW_FAILURES = 20


def _result(data: EventHistory | BinnedCounts, settings: Settings, judged: Judgement) -> RocofSizer:
    slopes, pvalue, regions, trends = judged.verdict
    notes = [*borderline_notes(pvalue, settings.alpha, settings.n_resamples), *data.notes, *judged.notes]
    if judged.membership:
        notes.insert(0, judged.membership.sentence(bool(regions)))
    if not settings.poisson and judged.null in ("poisson", "own Poisson rates"):
        notes.append(judged.allowance)
    if data.n_failures < FEW_FAILURES:
        notes.append(f"With so few failures ({data.n_failures}), only a very strong trend can show.")
    if np.isnan(slopes.sign).all():
        notes.append(ALL_SPARSE)
    if pvalue is None:
        notes.append(inference_note(settings.inference))
    grid = judged.grid
    return RocofSizer(
        shape=shape_of(regions),
        pvalue=pvalue,
        regions=regions_frame(regions),
        trends=regions_frame(list(trends)),
        changes=trend_changes(slopes, grid.locations, grid.bandwidths),
        null=judged.null,
        allowance=judged.allowance,
        dispersion=judged.dispersion.ratio,
        notes=tuple(notes),
        n_failures=data.n_failures,
        n_systems=data.n_systems if isinstance(data, EventHistory) else None,
        n_dropped=data.n_dropped,
        start=data.exposure.low,
        end=data.exposure.high,
        alpha=settings.alpha,
        inference=settings.inference,
        kernel=settings.kernel.name,
        n_cells=judged.n_cells,
        n_resamples=settings.n_resamples if settings.simulated else None,
        seed=seed_of(settings.rng) if settings.simulated else None,
        locations=grid.locations,
        bandwidths=grid.bandwidths,
        _map=slopes,
        _fit=judged.fit,
        _data=data,
        _judged=judged,
    )


@shared_parameters
def rocof_sizer(
    times: Events,
    event: Column = None,
    *,
    time: Column = None,
    system: Column = None,
    start: BySystem = None,
    end: BySystem = None,
    multiplier: BySystem = None,
    alpha: float = 0.05,
    assume: Literal["poisson"] | None = None,
    inference: Inference = "calibrated",
    kernel: KernelName = "epanechnikov",
    grid: int | Values | None = None,
    bandwidths: int | Values | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    check: bool = True,
    dropna: bool = False,
) -> RocofSizer:
    """Does the rate of failures of repairable systems change, which way, and when?

    Each system is compared with itself, against shuffles of its own times between failures. The systems may therefore
    differ, enter and leave at any time, and fail in bursts. A steady trend is tested within the same error rate.

    Parameters
    ----------
    {history}
    {map}

    Returns
    -------
    RocofSizer
        The shape, its p-value, the ranges of time in which the rate changes, and the map.

    References
    ----------
    The estimate and the map are those of the ROCOF paper, equations (3) to (5) and (16) to (19); see
    docs/replication.md. docs/methods/fleets.md describes the default verdict.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.rocof_sizer(tb.datasets.load("lhd_hydraulic"), n_resamples=499).shape
    'increasing'
    """
    settings = settings_of(
        alpha=alpha,
        inference=inference,
        assume=assume,
        kernel=kernel,
        grid=grid,
        bandwidths=bandwidths,
        n_resamples=n_resamples,
        rng=rng,
        check=check,
    )
    windows = {"start": start, "end": end, "multiplier": multiplier}
    history = as_history(times, event, time=time, system=system, **windows, dropna=dropna, minimum=MIN_FAILURES)
    return _result(history, settings, judge_history(history, settings))


@shared_parameters
def rocof_sizer_counts(
    counts: Data,
    edges: Column,
    exposure: Column = None,
    *,
    failures: Column = None,
    alpha: float = 0.05,
    assume: Literal["poisson"] | None = None,
    inference: Inference = "calibrated",
    kernel: KernelName = "epanechnikov",
    grid: int | Values | None = None,
    bandwidths: int | Values | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    check: bool = True,
    dropna: bool = False,
) -> RocofSizer:
    """`rocof_sizer` for counts of failures in bins of time. The counts may vary more than Poisson counts do.

    Parameters
    ----------
    counts : array_like or DataFrame
        The number of failures in each bin, or a table with a row a bin.
    edges : array_like, column name, pair of names or None
        M + 1 increasing values for M bins, or M pairs (start, end), between which there may be gaps. For a table,
        its column of periods or those of their start and end, which None finds as `analyze_events` does.
    exposure : array_like or column name, optional
        Each bin's total time at risk, such as machine-hours; by default its width. Rates are per unit of it.
    failures : column name, optional
        The table's column of counts, unless it is called counts or failures.
    {map}
    dropna : bool, default False
        Drop bins with missing values, and say how many, in place of raising `DataError`.

    Returns
    -------
    RocofSizer
        The shape, its p-value, the ranges of time in which the rate changes, and the map.

    References
    ----------
    Section 2.3 of the ROCOF paper; see docs/replication.md. docs/methods/fleets.md describes the default verdict.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.rocof_sizer_counts([12, 9, 15, 14, 22, 19, 31, 28, 35, 44], range(11), n_resamples=499).shape
    'increasing'
    """
    settings = settings_of(
        alpha=alpha,
        inference=inference,
        assume=assume,
        kernel=kernel,
        grid=grid,
        bandwidths=bandwidths,
        n_resamples=n_resamples,
        rng=rng,
        check=check,
    )
    bins = as_counts(counts, edges, exposure, failures=failures, dropna=dropna, minimum=MIN_FAILURES)
    return _result(bins, settings, judge_counts(bins, settings))
