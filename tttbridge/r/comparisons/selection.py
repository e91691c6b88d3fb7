"""Which comparisons suit which data, and what none of them covers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.r.comparisons import (
    against_exptest,
    curves,
    fleets,
    groups,
    histories,
    lifetimes,
    rates,
    smoothing,
    statistics,
)
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import Check, not_compared
from tttbridge.r.comparisons.verdicts import PHASES
from tttbridge.r.reading import Checked, Groups

# The manual's least number of failures. It is stated here, so that a package that refuses more is a mismatch.
_FEWEST_FAILURES = 5
_MOST_LISTED_UNITS = 1_000_000  # the papers' scripts take a value a unit
_MOST_GROUPS_JUDGED = 5  # each verdict takes R a second or two
_READING = "Reading the table. R starts from the rows as Python read them, so check the counts in the analysis."
_WORDS = "The sentences and figures, and the smoothed rate with its band."
_OF_LIFETIMES = (
    "Whether new is better than used, the test of the Weibull's fit, the advice on burn-in, and the age and intervals "
    "of the advice on replacement."
)
_OF_FLEETS = "The note on changing membership, and the p-values of the Poisson check."
_OF_GROUPS = "The adjustment of the groups' own verdicts for their number."


def default_settings(data: Checked | Groups) -> Settings:
    """With the kernel that is the default for data of this kind."""
    one = data.parts[0] if isinstance(data, Groups) else data
    return Settings(kernel="gaussian" if isinstance(one, Lifetimes) else "epanechnikov")


def never_compared(data: Checked | Groups) -> tuple[str, ...]:
    """What the user reads of such data, and no script repeats."""
    if isinstance(data, Groups):
        return (*never_compared(data.parts[0]), _OF_GROUPS)
    return _READING, _WORDS, _OF_LIFETIMES if isinstance(data, Lifetimes) else _OF_FLEETS


def _is_thin(data: Checked) -> bool:
    """Whether the failures are too few, or too alike in time, for a verdict."""
    if isinstance(data, BinnedCounts):
        return data.n_failures < _FEWEST_FAILURES
    if isinstance(data, EventHistory):
        return data.n_failures < _FEWEST_FAILURES or not np.ptp(data.time)
    failed = data.subset(data.event & (data.time > 0))
    if failed.n_failures < _FEWEST_FAILURES:
        return True
    bounds = np.unique(np.r_[failed.lower, failed.time])
    return len(bounds) == 1 or not ((data.origin < bounds) & (bounds < data.time.max())).any()


def _marked(checks: Iterator[Check], data: Checked) -> Iterator[Check]:
    thin = _is_thin(data)
    return (replace(check, thin=thin) for check in checks)


def verdict_checks(data: Checked, settings: Settings, variant: str = "") -> Iterator[Check]:
    """The verdict and its phases. Where R would be too slow, both sides simulate fewer samples."""

    def checks(settings: Settings, variant: str) -> Iterator[Check]:
        if isinstance(data, Lifetimes):
            return _marked(lifetimes.verdict_checks(lifetimes.Sample(data, settings), variant), data)
        return _marked(fleets.verdict_checks(fleets.Fleet(data, settings), variant), data)

    fewer = replace(settings, verdict_resamples=min(settings.n_resamples, settings.verdict_resamples))
    named = ", ".join(filter(None, [variant, f"{fewer.verdict_resamples} samples"]))
    for check, quicker in zip(checks(settings, variant), checks(fewer, named), strict=True):
        yield replace(check, quicker=quicker)


def _of_lifetimes(data: Lifetimes, settings: Settings) -> Iterator[Check]:
    yield from lifetimes.weibull_checks(lifetimes.Sample(data, settings))
    if data.has_intervals:
        return
    if data.n > _MOST_LISTED_UNITS:
        yield not_compared("The papers' curves and tests", f"R would have to list all {data.n:,} units.")
        return
    units = data.one_a_row()
    yield from curves.curve_checks(units, settings)
    yield from smoothing.smoothing_checks(units, settings)
    yield from statistics.statistic_checks(units, settings)
    yield from against_exptest.exptest_checks(units, settings)


def _of_groups(data: Groups, settings: Settings) -> Iterator[Check]:
    yield from groups.comparison_checks(data, settings)
    largest = np.argsort([-part.n_failures for part in data.parts], kind="stable")[:_MOST_GROUPS_JUDGED]
    judged = [place for place in sorted(largest) if not _is_thin(data.parts[place])]
    for place in judged:
        # A group's row in an analysis has a verdict, and no phases.
        checks = verdict_checks(data.parts[place], settings, str(data.labels[place]))
        yield from (check for check in checks if not check.topic.startswith(PHASES))
    if len(judged) < len(data.parts):
        reason = f"Of the groups with enough failures, the {_MOST_GROUPS_JUDGED} with the most are taken."
        yield not_compared(f"The verdicts of {len(data.parts) - len(judged):,} of the groups", reason)


def checks_for(data: Checked | Groups, settings: Settings) -> Iterator[Check]:
    """Every comparison for data of this kind, with the verdict first."""
    if isinstance(data, Groups):
        yield from _of_groups(data, settings)
        return
    yield from verdict_checks(data, settings)
    if isinstance(data, Lifetimes):
        yield from _marked(_of_lifetimes(data, settings), data)
    elif isinstance(data, EventHistory):
        yield from _marked(rates.rate_checks(data, settings), data)
        yield from _marked(histories.history_checks(data, settings), data)
    else:
        yield from _marked(rates.count_checks(data, settings), data)
