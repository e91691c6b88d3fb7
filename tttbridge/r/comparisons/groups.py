"""The comparison of groups, with `survival` as a witness to its log-rank test."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from tttbridge.analysis.comparing import fleet_evidence, lifetime_evidence
from tttbridge.analysis.grouping import Grouping
from tttbridge.common.arrays import Array
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.r.comparisons.curves import needs_survival
from tttbridge.r.comparisons.histories import vectors
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, SEARCH, Check, Pair, not_compared
from tttbridge.r.comparisons.verdicts import FromR, in_words, range_pairs
from tttbridge.r.reading import Groups
from tttbridge.r.session import OutOfScope, RError, call
from tttbridge.rates.comparison.assemble import comparison_of
from tttbridge.rates.comparison.result import Comparison
from tttbridge.rates.recording import as_recorded

COMPARISON = "Comparison of groups"
_SECONDS_A_GROUP = 0.2
_DIRECTIONS = {1: "higher", -1: "lower"}


def _python(groups: Groups, settings: Settings) -> Comparison:
    if groups.together is None:
        parts = Grouping.of(groups.records.frame["group"], "by").split(groups.records)
        evidence = fleet_evidence(groups.records, parts, groups.labels, settings.alpha, None)
    else:
        evidence = lifetime_evidence(groups.together, groups.labels, "", settings.alpha, settings.heaping)
    return comparison_of(evidence, settings.alpha, settings.verdict_resamples, settings.for_verdict()["rng"])


def _numbers(data: Lifetimes) -> Array:
    """Each row's group, numbered from 1."""
    return np.asarray(data.label) + 1


def _systems(histories: list[EventHistory]) -> tuple[Array, ...]:
    """All groups' systems as one history for the scripts, and then each system's group."""
    sizes = [history.n_systems for history in histories]
    time, system, *windows = (np.concatenate(part) for part in zip(*map(vectors, histories), strict=True))
    system += np.repeat(np.cumsum(sizes) - sizes, [history.n_failures for history in histories])
    return time, system, *windows, np.repeat(np.arange(len(sizes)) + 1, sizes)


def _in_r(ours: Comparison, run: Callable[[], FromR]) -> FromR:
    """R's result. Where the groups share no age, Python's p-value is missing and R stops."""
    try:
        return run()
    except RError:
        if np.isnan(ours.pvalue):
            raise OutOfScope("No failure lies at an age that two groups share.") from None
        raise


def _pairs(ours: Comparison, theirs: FromR, labels: list[object]) -> Iterator[Pair]:
    yield Pair("p-value", ours.pvalue, theirs["pvalue"], EXACT)
    found = [f"{row.group} {row.direction}" for row in ours.regions.itertuples()]
    ranges = zip(theirs["range_group"].astype(int), theirs["range_direction"].astype(int), strict=True)
    found_in_r = [f"{labels[group - 1]} {_DIRECTIONS[sign]}" for group, sign in ranges]
    yield Pair("who stands out", in_words(found), in_words(found_in_r))
    yield from range_pairs(ours.regions, theirs, np.ptp(theirs["edges"]))
    if len(ours.regions):
        for column, name in (("ratio", "range_ratio"), ("ratio_lower", "range_lower"), ("ratio_upper", "range_upper")):
            yield Pair(f"{column} in the ranges", ours.regions[column], theirs[name], SEARCH)
    for column in ("ratio", "ratio_lower", "ratio_upper"):
        yield Pair(column, ours.groups[column], theirs[column], SEARCH)


def _averages(ours: Comparison, theirs: FromR) -> Iterator[Pair]:
    yield Pair("log-rank p-value", ours.logrank_pvalue, theirs["logrank_pvalue"])
    for column in ("rate", "rate_lower", "rate_upper"):
        yield Pair(column, ours.groups[column], theirs[column], unit=0)


def _of_lifetimes(groups: Groups, given: Lifetimes, settings: Settings) -> Iterator[Pair]:
    ours, data = _python(groups, settings), given.evened()
    rows = data.time, data.event, data.entry, _numbers(data), data.count
    theirs = _in_r(ours, partial(settings.seeded, "ref_compare", *rows, settings.alpha, settings.verdict_resamples))
    yield from _pairs(ours, theirs, groups.labels)
    if data is given:  # the averages are of the ages as they were given
        yield from _averages(ours, theirs)


def _of_systems(groups: Groups, histories: list[EventHistory], settings: Settings) -> Iterator[Pair]:
    ours, arguments = _python(groups, settings), (*_systems(histories), settings.alpha, settings.verdict_resamples)
    theirs = _in_r(ours, partial(settings.seeded, "ref_compare_systems", *arguments))
    yield from _pairs(ours, theirs, groups.labels)
    yield from _averages(ours, theirs)


def _logrank(groups: Groups, data: Lifetimes, settings: Settings) -> Iterator[Pair]:
    ours = _python(groups, settings)
    if np.isnan(ours.pvalue):
        raise OutOfScope("No failure lies at an age that two groups share.")
    if data.entry.any():
        theirs = call("ref_logrank_coxph", data.time, data.event, data.entry, _numbers(data), data.count)
    else:
        theirs = call("ref_survdiff", data.time, data.event, _numbers(data), data.count)
    yield Pair("p-value", ours.logrank_pvalue, theirs["pvalue"], unit=1e-6)


def _lifetime_checks(groups: Groups, data: Lifetimes, settings: Settings) -> Iterator[Check]:
    ages = len(data.failure_groups[0])
    in_intervals = "The scripts compare groups of exact ages, and these are intervals or heaps."
    skip = in_intervals if as_recorded(data, settings.heaping).data.has_intervals else ""
    seconds = ages * (1e-4 + 1e-7 * data.n) + _SECONDS_A_GROUP * len(groups.labels)
    yield Check(COMPARISON, partial(_of_lifetimes, groups, data, settings), seconds, skip)
    witness, seconds = ("coxph", 5e-6 * ages * data.n) if data.entry.any() else ("survdiff", 5e-6 * data.n)
    skip = in_intervals if data.has_intervals else needs_survival()
    yield Check(f"Log-rank test, against {witness}", partial(_logrank, groups, data, settings), seconds, skip)


def comparison_checks(groups: Groups, settings: Settings) -> Iterator[Check]:
    histories = [part for part in groups.parts if isinstance(part, EventHistory)]
    if len(groups.labels) < 2:
        yield not_compared(COMPARISON, "All rows are in one group.")
    elif groups.together is not None:
        yield from _lifetime_checks(groups, groups.together, settings)
    elif not histories or settings.assume or any(len(history.pauses.system) for history in histories):
        reason = "The scripts compare groups of systems with one window each, and neither counts nor Poisson systems."
        yield not_compared(COMPARISON, reason)
    else:
        failures, systems = (sum(getattr(one, size) for one in histories) for size in ("n_failures", "n_systems"))
        seconds = failures * (1e-4 + 1e-6 * systems) + _SECONDS_A_GROUP * len(histories)
        yield Check(COMPARISON, partial(_of_systems, groups, histories, settings), seconds)
