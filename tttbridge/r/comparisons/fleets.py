"""Repaired systems and counts from the rows to the verdict, against shuffled gaps or overdispersed counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from tttbridge import repairable
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.r.comparisons.histories import vectors
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, ROUNDING, Check, Pair
from tttbridge.r.comparisons.verdicts import PHASES, VERDICT, FromR, phase_pairs, range_pairs, ranges_of, shape_pairs
from tttbridge.repairable.circles import MAX_MOMENTS
from tttbridge.repairable.judging import MAX_BINS
from tttbridge.repairable.phases import fleet_phases
from tttbridge.repairable.shuffle import BUDGET
from tttbridge.repairable.sizer_result import RocofSizer

_PIXELS = 2211
_MOST_SYSTEMS = 1000  # past so many, Python joins those with like windows


@dataclass(frozen=True, eq=False)
class Fleet:
    """Failures of systems, or counts, with each side's verdict on them, which two checks share."""

    data: EventHistory | BinnedCounts
    settings: Settings

    def call(self, script: str, **arguments: object) -> FromR:
        """Run R's function for the "verdict" or the "phases" of data of this kind."""
        data, seeded = self.data, partial(self.settings.seeded, alpha=self.settings.alpha, **arguments)
        if isinstance(data, BinnedCounts):
            return seeded(f"ref_counts_{script}", data.counts, data.cells.left, data.cells.right, data.cells.exposure)
        return seeded(f"ref_fleet_{script}", *vectors(data.by_window()), owner=data.windows.system + 1)

    @cached_property
    def python(self) -> RocofSizer:
        data, options = self.data, self.settings.for_verdict()
        if isinstance(data, EventHistory):
            return repairable.rocof_sizer(data, **options)
        edges = np.c_[data.cells.left, data.cells.right]
        return repairable.rocof_sizer_counts(data.counts, edges, data.cells.exposure, **options)

    @cached_property
    def r(self) -> FromR:
        return self.call("verdict", B=self.settings.verdict_resamples, kernel=self.settings.kernel)


def _verdict(fleet: Fleet) -> Iterator[Pair]:
    ours, theirs = fleet.python, fleet.r
    span = ours.end - ours.start
    yield from shape_pairs(ours, theirs)
    yield from range_pairs(ours.regions, theirs, span)
    if isinstance(fleet.data, EventHistory):
        yield Pair("rounding step", fleet.data.resolution, theirs["step"], unit=0)
    yield Pair("locations", ours.locations, theirs["at"], unit=span)
    yield Pair("bandwidths", ours.bandwidths, theirs["bandwidths"], unit=0)
    yield Pair("signs of the map", ours.to_frame()["sign"], theirs["sign"], EXACT)
    yield Pair("dispersion", ours.dispersion, theirs["dispersion"])


def _phases(fleet: Fleet) -> Iterator[Pair]:
    sizer = fleet.python
    ours = fleet_phases(sizer._data, sizer._judged, sizer.regions, sizer.alpha)
    yield from phase_pairs(ours, fleet.call("phases", verdict=ranges_of(fleet.r)), ROUNDING)


def _beyond_the_scripts(fleet: Fleet) -> str:
    data = fleet.data
    if fleet.settings.assume:
        return "For the Poisson verdict R repeats the map and its p-value, on Python's grid."
    if isinstance(data, BinnedCounts):
        return f"Past {MAX_BINS:,} bins Python merges them." if len(data.cells) > MAX_BINS else ""
    large = data.n_systems > _MOST_SYSTEMS or data.failures_by_system.max() > MAX_MOMENTS
    if large or data.n_failures * fleet.settings.verdict_resamples > BUDGET:
        return "At this size Python takes short cuts, which the scripts do not."
    return ""


def _seconds(fleet: Fleet) -> float:
    data, resamples = fleet.data, fleet.settings.verdict_resamples
    if isinstance(data, BinnedCounts):
        cells, each_sample = len(data.cells), 2e-8 * len(data.cells) ** 2
    else:
        cells, each_sample = min(max(data.n_failures, 200), 400), 6e-5 * data.n_systems + 2e-6 * data.n_failures
    return _PIXELS * (3e-4 + 4e-9 * cells * resamples) + resamples * each_sample


def verdict_checks(fleet: Fleet, variant: str = "") -> Iterator[Check]:
    """`variant` names a group, if the fleet is one."""
    check = partial(Check, seconds=_seconds(fleet), skip=_beyond_the_scripts(fleet), variant=variant)
    yield check(VERDICT, partial(_verdict, fleet))
    yield check(PHASES, partial(_phases, fleet))
