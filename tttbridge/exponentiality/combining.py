"""Several tests on shared null samples, and one p-value for them all."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from tttbridge.common.randomness import Rng
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality import pvalues
from tttbridge.exponentiality.catalogue import Entry
from tttbridge.exponentiality.plan import NoSuchMethod, Plan, Unavailable, make_plan, require_affordable
from tttbridge.exponentiality.sample import Sample
from tttbridge.exponentiality.simulation import simulate
from tttbridge.exponentiality.table import COLUMNS, BatteryTable

Tails = tuple[float, float]


class Observed(NamedTuple):
    """A test's statistic as it is `reported`, as its law takes it, and in the form of its simulated samples."""

    plan: Plan
    reported: float
    for_law: float
    for_simulation: float


class Judged(NamedTuple):
    """Both tail probabilities of each test, by name; the overall p-value; and the most samples that a test had."""

    tails: dict[str, Tails]
    overall: float
    n_resamples: int


NOTHING_JUDGED = Judged({}, math.nan, 0)


class Outcome(NamedTuple):
    """The battery on one sample, or on none if the record allows no test. `left_out` has the reasons, by name."""

    sample: Sample | None
    observed: list[Observed]
    left_out: dict[str, str]
    judged: Judged


def least_significant(outcomes: Iterable[Outcome]) -> Outcome:
    return max(outcomes, key=lambda outcome: outcome.judged.overall)


def plan_or_default(test: Entry, sample: Sample, method: str, n_resamples: int | None) -> Plan:
    """A test that lacks the `method` keeps its default."""
    n, rounded = sample.null.n, bool(sample.resolution)
    require_affordable(test, n, rounded)
    try:
        return make_plan(test, n, {}, alternative=None, method=method, n_resamples=n_resamples, rounded=rounded)
    except NoSuchMethod:
        return plan_or_default(test, sample, "auto", n_resamples)


def observe_all(
    tests: Iterable[Entry], sample: Sample, plan_of: Callable[[Entry, Sample], Plan]
) -> tuple[list[Observed], dict[str, str]]:
    """The tests that can be used, and for each of the others the reason."""
    observed, left_out = [], {}
    for test in tests:
        try:
            observed.append(_observe(plan_of(test, sample), sample))
        except Unavailable as reason:
            left_out[test.name] = f"Left out: {reason}."
    return observed, left_out


def _observe(plan: Plan, sample: Sample) -> Observed:
    reported, compared = pvalues.observe(plan, sample)
    if not plan.points:
        return Observed(plan, reported, compared, compared)
    condensed = float(plan.entry.statistic(sample.condensed(plan.points).observed))
    if not math.isfinite(condensed):
        raise Unavailable(plan.entry.undefined)
    return Observed(plan, reported, compared, condensed)


def judge(observed: list[Observed], sample: Sample, rng: Rng, most_resamples: int | None = None) -> Judged:
    """Tests on the same null samples are combined by their smallest p-value, calibrated on those samples.

    Exact tests join the largest simulation. Bonferroni's inequality covers the rest, each group of tests getting a
    share of alpha in proportion to its size.
    """
    if not observed:
        return NOTHING_JUDGED
    tails = {one.plan.entry.name: one.plan.law.tails(one.for_law) for one in observed if one.plan.law}
    groups = _by_simulation(observed, most_resamples)
    per_test = []  # each group's p-value, over the number of its tests
    for (n_resamples, points), group in sorted(groups.items(), reverse=True):
        if not n_resamples:
            per_test += [pvalues.pvalue(one.plan, tails[one.plan.entry.name]) for one in group]
            continue
        null = sample.condensed(points) if points else sample.null
        simulation = simulate(null, [one.plan for one in group], n_resamples, rng)
        for row, one in enumerate(group):
            if not one.plan.law:
                tails[one.plan.entry.name] = simulation.tail_pvalues(row, one.for_simulation)
        per_test.append(simulation.overall_pvalue([one.for_simulation for one in group]) / len(group))
    smallest = min(pvalues.pvalue(one.plan, tails[one.plan.entry.name]) for one in observed)
    overall = min(1.0, max(smallest, len(observed) * min(per_test)))
    return Judged(tails, overall, max(n_resamples for n_resamples, _ in groups))


def _by_simulation(observed: list[Observed], most_resamples: int | None) -> dict[tuple[int, int], list[Observed]]:
    """The tests, by the number of their null samples and the points that those are condensed to."""
    largest = max(one.plan.n_resamples for one in observed)
    groups: dict[tuple[int, int], list[Observed]] = {}
    for one in observed:
        n_resamples = largest if one.plan.method == "exact" else one.plan.n_resamples
        groups.setdefault((min(n_resamples, most_resamples or largest), one.plan.points), []).append(one)
    return groups


def tabulate(tests: Iterable[Entry], outcome: Outcome, data: Lifetimes) -> pd.DataFrame:
    """The battery's table."""
    sample, observed, left_out, judged = outcome
    rows = {name: [math.nan, math.nan, "", "", reason] for name, reason in left_out.items()}
    if sample is not None:
        rows |= {one.plan.entry.name: _row(one, judged.tails[one.plan.entry.name], sample) for one in observed}
    index = pd.Index([test.name for test in tests], name="test")
    table = BatteryTable([rows[name] for name in index], index=index, columns=COLUMNS)
    table["overall_pvalue"] = judged.overall
    table.attrs.update(
        overall_pvalue=judged.overall,
        notes=data.notes if sample is None else sample.notes,
        n=data.n_failures,
        n_dropped=data.n_dropped,
        n_resamples=judged.n_resamples,
        resolution=0.0 if sample is None else sample.resolution,
    )
    return table


def _row(observed: Observed, tails: Tails, sample: Sample) -> list[object]:
    plan, statistic = observed.plan, observed.reported
    pvalue = pvalues.pvalue(plan, tails)
    direction = pvalues.direction(plan, tails, sample, statistic)
    note = " ".join(pvalues.caveats(plan, pvalue <= pvalues.LEVEL, sample.null.n))
    return [statistic, pvalue, plan.method, direction or "", note]
