"""The comparison of groups, with `survival` as a witness to its log-rank test, and each group's own verdict."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from tttbridge.analysis.comparing import lifetime_evidence
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.r.comparisons.curves import needs_survival
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, SEARCH, Check, OutOfScope, Pair
from tttbridge.r.comparisons.verdicts import in_words, range_pairs
from tttbridge.r.session import call
from tttbridge.rates.comparison.assemble import comparison_of
from tttbridge.rates.comparison.result import Comparison
from tttbridge.rates.recording import as_recorded

COMPARISON = "Comparison of groups"
_DIRECTIONS = {1: "higher", -1: "lower"}


@dataclass(frozen=True, eq=False)
class _Groups:
    """Lifetimes whose `label` is the place of each row's group among the `labels`."""

    data: Lifetimes
    labels: list[object]
    settings: Settings

    @cached_property
    def python(self) -> Comparison:
        settings = self.settings
        evidence = lifetime_evidence(self.data, self.labels, "", settings.alpha, settings.heaping)
        found = comparison_of(evidence, settings.alpha, settings.verdict_resamples, settings.rng())
        if np.isnan(found.pvalue) and not _share_an_age(self.data):
            raise OutOfScope("No failure lies at an age that two groups share.")
        return found


def _share_an_age(data: Lifetimes) -> bool:
    """Whether, at some failure age, two groups are at risk and some unit survives."""
    for age, deaths in zip(*data.failure_groups, strict=True):
        at_risk = ((data.entry < age) | (data.entry == 0)) & (age <= data.time)
        if np.ptp(_numbers(data)[at_risk]) and data.count[at_risk].sum() > deaths:
            return True
    return False


def _numbers(data: Lifetimes) -> Array:
    """Each row's group, numbered from 1."""
    return np.asarray(data.label) + 1


def _comparison(groups: _Groups) -> Iterator[Pair]:
    ours, data, settings = groups.python, groups.data.evened(), groups.settings
    rows = data.time, data.event, data.entry, _numbers(data), data.count
    theirs = settings.seeded("ref_compare", *rows, alpha=settings.alpha, B=settings.verdict_resamples)
    yield Pair("p-value", ours.pvalue, theirs["pvalue"], EXACT)
    found = [f"{row.group} {row.direction}" for row in ours.regions.itertuples()]
    ranges = zip(theirs["range_group"].astype(int), theirs["range_direction"].astype(int), strict=True)
    found_in_r = [f"{groups.labels[group - 1]} {_DIRECTIONS[sign]}" for group, sign in ranges]
    yield Pair("who stands out", in_words(found), in_words(found_in_r))
    yield from range_pairs(ours.regions, theirs, data.time.max())
    if len(ours.regions):
        for column, name in (("ratio", "range_ratio"), ("ratio_lower", "range_lower"), ("ratio_upper", "range_upper")):
            yield Pair(f"{column} in the ranges", ours.regions[column], theirs[name], SEARCH)
    for column in ("ratio", "ratio_lower", "ratio_upper"):
        yield Pair(column, ours.groups[column], theirs[column], SEARCH)
    if data is groups.data:
        yield Pair("log-rank p-value", ours.logrank_pvalue, theirs["logrank_pvalue"])
        for column in ("rate", "rate_lower", "rate_upper"):
            yield Pair(column, ours.groups[column], theirs[column], unit=0)


def _logrank(groups: _Groups) -> Iterator[Pair]:
    ours, data = groups.python, groups.data
    if data.entry.any():
        theirs = call("ref_logrank_coxph", data.time, data.event, data.entry, _numbers(data), data.count)
    else:
        theirs = call("ref_survdiff", data.time, data.event, _numbers(data), data.count)
    yield Pair("p-value", ours.logrank_pvalue, theirs["pvalue"], unit=1e-6)


def comparison_checks(data: Lifetimes, labels: list[object], settings: Settings) -> Iterator[Check]:
    groups, ages = _Groups(data, labels, settings), len(data.failure_groups[0])
    in_intervals = "The scripts compare groups of exact ages, and these are intervals or heaps."
    skip = in_intervals if as_recorded(data, settings.heaping).data.has_intervals else ""
    seconds = ages * (1e-4 + 1e-7 * data.n) + 0.15 * len(labels)
    yield Check(COMPARISON, partial(_comparison, groups), seconds, skip)
    witness, seconds = ("coxph", 5e-6 * ages * data.n) if data.entry.any() else ("survdiff", 5e-6 * data.n)
    skip = in_intervals if data.has_intervals else needs_survival()
    yield Check(f"Log-rank test, against {witness}", partial(_logrank, groups), seconds, skip)
