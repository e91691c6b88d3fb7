"""The battery as an analysis runs it by default: the same tests, at a cost that hardly grows with the sample."""

import math
from dataclasses import replace
from functools import partial

import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality import combining
from tttbridge.exponentiality.battery import exponentiality_tests
from tttbridge.exponentiality.catalogue import CATALOGUE, Entry
from tttbridge.exponentiality.plan import QUADRATIC_ROUNDED, RESAMPLES, Plan, Unavailable
from tttbridge.exponentiality.sample import Sample, prepare_readings

MAX_TESTED = 100_000  # failures, unless the tests are asked for: each statistic lists them one by one
FIRST_LOOK = 199  # null samples
# An overall p-value above this at the first look is final. A true 0.05 gets so far about once in 10^13 times.
CLEARLY_LARGE = 0.2
SECOND_LOOK = 999  # null samples: a p-value of 0.05 then has a standard error of 0.007
_BEYOND_ALPHA = 20  # null samples expected past a small level; with fewer, the simulation's error costs power
# Samples are condensed to so many points past twice as many failures. 999 of either kind take about 0.1 s.
POINTS, QUADRATIC_POINTS = 250, 40


def battery_for_analysis(
    data: Lifetimes, coarsening: str, *, wanted: bool | None, heaping: bool, alpha: float, rng: Rng
) -> tuple[pd.DataFrame | None, tuple[str, ...]]:
    """The battery's table and no notes, or None and the reason. `coarsening` is that of `as_recorded(data)`.

    `wanted` is the analysis's `tests`: None for the quick battery, True for the full one, and False for neither.
    """
    if wanted is not None and not wanted:
        return None, ()
    if data.has_intervals:
        return None, ("The tests of exponentiality are left out: they need the exact age of each failure.",)
    if not wanted and data.n_failures > MAX_TESTED:
        return None, (f"The tests of exponentiality are left out past {MAX_TESTED:,} failures, unless asked for.",)
    try:
        if wanted:
            return exponentiality_tests(data, heaping=heaping, rng=rng), ()
        outcomes = [_in_two_looks(one, alpha, rng) for one in prepare_readings(data, None, heaping, coarsening)]
    except DataError as reason:
        return None, (f"The tests of exponentiality are left out: {reason}",)
    return combining.tabulate(CATALOGUE.values(), combining.least_significant(outcomes), data), ()


def _in_two_looks(sample: Sample, alpha: float, rng: Rng) -> combining.Outcome:
    """Every test, with a second and longer simulation only if the first leaves the overall p-value in doubt.

    Stopping on large p-values alone keeps every level t. For t below `CLEARLY_LARGE` a rejection needs the second
    p-value to be at most t, and for t above it the first, and each of the two is a valid p-value.
    """
    observed, left_out = combining.observe_all(CATALOGUE.values(), sample, partial(_plan, alpha=alpha))
    judged = combining.judge(observed, sample, rng, FIRST_LOOK)
    if judged.overall <= CLEARLY_LARGE:
        judged = combining.judge(observed, sample, rng)
    return combining.Outcome(sample, observed, left_out, judged)


def _plan(test: Entry, sample: Sample, alpha: float) -> Plan:
    n = sample.null.n
    points = QUADRATIC_POINTS if test.quadratic else POINTS
    large = n > 2 * points
    plan = combining.plan_or_default(test, sample, "asymptotic" if large and test.quadratic else "auto", None)
    if test.quadratic and n > QUADRATIC_ROUNDED:
        raise Unavailable(f"its cost grows with the square of n, so past {QUADRATIC_ROUNDED:,} it must be asked for")
    if plan.method == "asymptotic":
        return plan
    n_resamples = min(max(SECOND_LOOK, math.ceil(_BEYOND_ALPHA / alpha) - 1), RESAMPLES)
    return replace(plan, n_resamples=0 if plan.law else n_resamples, points=points if large else 0)
