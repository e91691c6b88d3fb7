"""Repaired systems and counts from the rows to the verdict, against shuffled gaps or overdispersed counts."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tttbridge import repairable
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.r.comparisons.histories import vectors
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, Check, Pair, not_compared
from tttbridge.r.comparisons.verdicts import VERDICT, FromR, range_pairs, shape_pairs
from tttbridge.repairable.circles import MAX_MOMENTS
from tttbridge.repairable.judging import MAX_BINS
from tttbridge.repairable.shuffle import BUDGET
from tttbridge.repairable.sizer_result import RocofSizer

_PIXELS = 2211
_MOST_SYSTEMS = 1000  # past so many, Python joins those with like windows


def _pairs(ours: RocofSizer, theirs: FromR) -> Iterator[Pair]:
    span = ours.end - ours.start
    yield from shape_pairs(ours, theirs)
    yield from range_pairs(ours.regions, theirs, span)
    yield Pair("locations", ours.locations, theirs["at"], unit=span)
    yield Pair("bandwidths", ours.bandwidths, theirs["bandwidths"], unit=0)
    yield Pair("signs of the map", ours.to_frame()["sign"], theirs["sign"], EXACT)


def _in_r(settings: Settings, script: str, *data: object) -> FromR:
    return settings.seeded(script, *data, alpha=settings.alpha, B=settings.verdict_resamples, kernel=settings.kernel)


def _history(history: EventHistory, settings: Settings) -> Iterator[Pair]:
    ours = repairable.rocof_sizer(history, **settings.for_verdict())
    theirs = _in_r(settings, "ref_fleet_verdict", *vectors(history))
    yield from _pairs(ours, theirs)
    yield Pair("rounding step", history.resolution, theirs["step"], unit=0)


def _counts(bins: BinnedCounts, settings: Settings) -> Iterator[Pair]:
    cells = bins.cells
    edges = np.c_[cells.left, cells.right]
    ours = repairable.rocof_sizer_counts(bins.counts, edges, cells.exposure, **settings.for_verdict())
    theirs = _in_r(settings, "ref_counts_verdict", bins.counts, cells.left, cells.right, cells.exposure)
    yield from _pairs(ours, theirs)
    yield Pair("dispersion", ours.dispersion, theirs["dispersion"])


def _beyond_the_script(history: EventHistory, settings: Settings) -> str:
    if len(history.pauses.system):
        return "The script knows one window of observation a system."
    if history.n_failures == history.closing.sum():
        return "Every failure ends a record, so the verdict is that of the Poisson map."
    large = history.n_systems > _MOST_SYSTEMS or history.failures_by_system.max() > MAX_MOMENTS
    if large or history.n_failures * settings.verdict_resamples > BUDGET:
        return "At this size Python takes short cuts, which the script does not."
    return ""


def verdict_checks(data: EventHistory | BinnedCounts, settings: Settings, variant: str = "") -> Iterator[Check]:
    """`variant` names a group, if the data are one."""
    check, resamples = partial(Check, VERDICT, variant=variant), settings.verdict_resamples
    if settings.assume:
        yield not_compared(VERDICT, "For the Poisson verdict R repeats the map and its p-value, on Python's grid.")
    elif isinstance(data, BinnedCounts):
        merged = f"Past {MAX_BINS:,} bins Python merges them." if len(data.cells) > MAX_BINS else ""
        seconds = _PIXELS * (5e-4 + 2e-8 * len(data.cells) * resamples) + 2e-8 * len(data.cells) ** 2 * resamples
        yield check(partial(_counts, data, settings), seconds, merged)
    else:
        cells = np.clip(data.n_failures, 200, 400)
        seconds = _PIXELS * (5e-4 + 5e-9 * cells * resamples) + resamples * (
            2e-4 * data.n_systems + 2e-6 * data.n_failures
        )
        yield check(partial(_history, data, settings), seconds, _beyond_the_script(data, settings))
