"""All the tests at once, on shared null samples, with one p-value for the lot."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import pandas as pd

from tttbridge.common import options
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.exponentiality import pvalues
from tttbridge.exponentiality.catalogue import CATALOGUE, Entry, find
from tttbridge.exponentiality.plan import NoSuchMethod, Plan, Unavailable, make_plan, require_affordable
from tttbridge.exponentiality.sample import MIN_FAILURES, Sample, prepare
from tttbridge.exponentiality.simulation import simulate
from tttbridge.tables.lifetimes import as_lifetimes

_COLUMNS = ["statistic", "pvalue", "method", "direction", "note"]


def _plan(test: Entry, sample: Sample, method: str, n_resamples: int | None) -> Plan:
    n, rounded = sample.null.n, bool(sample.resolution)
    require_affordable(test, n, rounded)
    try:
        return make_plan(test, n, {}, alternative=None, method=method, n_resamples=n_resamples, rounded=rounded)
    except NoSuchMethod:
        return _plan(test, sample, "auto", n_resamples)


def _judge(observed: dict[Plan, float], sample: Sample, rng: Rng) -> tuple[dict[Plan, tuple[float, float]], float]:
    """Each test's two tails, and the overall p-value.

    Tests on the same null samples are combined by their smallest p-value, calibrated on those samples; exact tests
    join them. Bonferroni's inequality covers the rest, each group getting a share of alpha in proportion to its size.
    """
    tails = {plan: plan.law.tails(value) for plan, value in observed.items() if plan.law}
    most = max((plan.n_resamples for plan in observed), default=0)
    groups: dict[int, list[Plan]] = {}
    for plan in observed:
        groups.setdefault(most if plan.method == "exact" else plan.n_resamples, []).append(plan)
    adjusted = [pvalues.pvalue(plan, tails[plan]) for plan in groups.pop(0, [])]
    for n_resamples, plans in sorted(groups.items(), reverse=True):
        simulation = simulate(sample.null, plans, n_resamples, rng)
        tails |= {plan: simulation.tail_pvalues(row, observed[plan]) for row, plan in enumerate(plans) if not plan.law}
        adjusted.append(simulation.overall_pvalue([observed[plan] for plan in plans]) / len(plans))
    if not adjusted:
        return tails, math.nan
    smallest = min(pvalues.pvalue(plan, tails[plan]) for plan in observed)
    return tails, min(1.0, max(smallest, len(observed) * min(adjusted)))


def exponentiality_tests(
    x: Any,
    *,
    event: Any = None,
    entry: Any = None,
    tests: Iterable[str] | None = None,
    method: Literal["auto", "simulated", "asymptotic"] = "auto",
    n_resamples: int | None = None,
    resolution: float | None = None,
    rng: Rng = None,
    dropna: bool = False,
) -> pd.DataFrame:
    """Run every test of exponentiality, or those named in `tests`. The options are those of `exponentiality_test`.

    Returns a DataFrame indexed by test, with `statistic`, `pvalue`, `method`, `direction` (empty unless p <= 0.05) and
    `note`. A test that cannot be used has missing values, and the reason as its note. A test that lacks the `method`
    asked for keeps its default.

    Among so many tests some p-value is often small by chance. **Judge the battery by `.attrs["overall_pvalue"]`**,
    which allows for running them all. `.attrs` also has `notes` on the data, `n` (failures), `n_dropped`,
    `n_resamples` and `resolution`.
    """
    options.choice("method", method, ("auto", "simulated", "asymptotic"))
    as_stream(rng)
    names = CATALOGUE if tests is None else [tests] if isinstance(tests, str) else tests
    chosen = list(dict.fromkeys(map(find, names)))
    if not chosen:
        raise ValueError("tests must name at least one test, or be None for all of them.")
    data = as_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES)
    sample = prepare(data, resolution)
    rows: dict[str, list[Any]] = {}
    reported, observed = {}, {}
    for test in chosen:
        try:
            plan = _plan(test, sample, method, n_resamples)
            reported[plan], observed[plan] = pvalues.observe(plan, sample)
        except Unavailable as reason:
            rows[test.name] = [math.nan, math.nan, "", "", f"Left out: {reason}."]
    tails, overall = _judge(observed, sample, rng)
    for plan, statistic in reported.items():
        pvalue, direction = pvalues.pvalue(plan, tails[plan]), pvalues.direction(plan, tails[plan], sample, statistic)
        note = " ".join(pvalues.caveats(plan, pvalue <= pvalues.LEVEL, sample.null.n))
        rows[plan.entry.name] = [statistic, pvalue, plan.method, direction or "", note]
    index = pd.Index([test.name for test in chosen], name="test")
    frame = pd.DataFrame([rows[name] for name in index], index=index, columns=_COLUMNS)
    frame.attrs.update(
        overall_pvalue=overall,
        notes=sample.notes,
        n=sample.null.n,
        n_dropped=data.n_dropped,
        n_resamples=max((plan.n_resamples for plan in observed), default=0),
        resolution=sample.resolution,
    )
    return frame
