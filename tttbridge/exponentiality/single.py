"""One test of exponentiality."""

from typing import Any

import pandas as pd

from tttbridge.common import wording
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.result import Result, result
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality import pvalues
from tttbridge.exponentiality.catalogue import Entry, find
from tttbridge.exponentiality.plan import Alternative, Method, Plan, Unavailable, make_plan, require_affordable
from tttbridge.exponentiality.sample import MIN_FAILURES, prepare
from tttbridge.exponentiality.simulation import simulate
from tttbridge.tables.lifetimes import as_lifetimes


@result
class ExponentialityTest(Result):
    """A test of a constant failure rate.

    `method` is "exact", "simulated", "asymptotic" or "randomised", and `method_detail` says more. `direction` is the
    shape of the failure rate that the statistic points to; it is None if p > 0.05 or the statistic has no direction.
    `n` counts the failures, and `resolution` is the rounding step allowed for (0 for none).
    """

    name: str
    title: str
    statistic: float
    pvalue: float
    null_hypothesis: str
    alternative_hypothesis: str
    alternative: str
    direction: str | None
    method: str
    method_detail: str
    n_resamples: int
    parameters: dict[str, Any]
    n: int
    n_dropped: int
    resolution: float
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row, laid out as in `exponentiality_tests`."""
        row = {name: getattr(self, name) for name in ("statistic", "pvalue", "method", "direction")}
        return pd.DataFrame(row | {"note": " ".join(self.notes)}, index=pd.Index([self.name], name="test"))

    def summary(self) -> str:
        tuning = "".join(f", {name} = {value}" for name, value in self.parameters.items())
        if self.pvalue > pvalues.LEVEL:
            finding = f"No evidence against a constant rate at the 5% level. {wording.NOT_PROOF}"
        else:
            pointer = f" The departure points to this shape: {self.direction}." if self.direction else ""
            finding = f"Evidence against a constant rate at the 5% level.{pointer}"
        lines = [
            f"Null hypothesis: {self.null_hypothesis}.",
            f"Alternative: {self.alternative_hypothesis}.",
            f"The p-value is {self.method}, from {self.method_detail}; {wording.counted(self.n, 'failure')}{tuning}.",
            finding,
        ]
        title = f"{self.title} test: statistic {wording.number(self.statistic, 4)}, {wording.p_text(self.pvalue)}"
        return wording.paragraphs(title, lines, self.notes)


def _alternative(plan: Plan) -> tuple[str, str]:
    """The alternative's name, and the same in words."""
    small, large = plan.entry.tails
    if small and large and plan.tail == "both":
        return "two-sided", f"{wording.SHAPES[small]}; or {wording.SHAPES[large]}"
    shape = small if plan.tail == "lower" else large
    return (shape, wording.SHAPES[shape]) if shape else ("two-sided", "the failure rate changes in any way")


def _refusal(test: Entry, reason: Unavailable, data: Lifetimes) -> DataError:
    ages, deaths = data.failure_groups
    blamed = ages[(ages == 0) | (deaths > 1)]
    where = (
        f" The first zero or tie is in the rows with time {blamed[0]:g}." if len(blamed) and not test.quadratic else ""
    )
    return DataError(f'x: the {test.name} test cannot be used: {reason}.{where} Use another test, such as "gini".')


def exponentiality_test(
    x: Any,
    name: str,
    *,
    event: Any = None,
    entry: Any = None,
    alternative: Alternative | None = None,
    method: Method = "auto",
    n_resamples: int | None = None,
    resolution: float | None = None,
    rng: Rng = None,
    dropna: bool = False,
    **tuning: Any,
) -> ExponentialityTest:
    """Test whether lifetimes have a constant failure rate, by the test with this short name or these authors.

    - `alternative`: by default the test's own. Where it has a direction, "two-sided" or a shape of the failure rate:
      "increasing", "decreasing", "bathtub" or "unimodal". "less" and "greater" name a tail of the statistic.
    - `method`: "auto" is exact where the law is known, and otherwise simulated, or asymptotic at large n.
      "randomised" is for Aarset's test.
    - `n_resamples`: 9,999 by default; past 2,000 failures fewer, down to 199.
    - `resolution`: the step to which times are rounded. By default it is found from ties; 0 takes the times as exact.
    - `tuning`: `p` for atkinson and lorenz, `b` for deshpande, `R` for gnedenko and harris, `form` for dimttf.

    Raises `DataError` if the statistic is undefined on these data, or they are past its limit.
    """
    test = find(name)
    as_stream(rng)
    data = as_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES)
    sample = prepare(data, resolution)
    n, rounded = sample.null.n, bool(sample.resolution)
    try:
        require_affordable(test, n, rounded)
        plan = make_plan(
            test, n, tuning, alternative=alternative, method=method, n_resamples=n_resamples, rounded=rounded
        )
        statistic, compared = pvalues.observe(plan, sample)
    except Unavailable as reason:
        raise _refusal(test, reason, data) from None
    if plan.law:
        tails, detail = plan.law.tails(compared), plan.law.text
    else:
        simulation = simulate(sample.null, [plan], plan.n_resamples, rng)
        tails = simulation.tail_pvalues(0, compared)
        detail = f"{len(simulation.tails[0][1].ordered):,} samples with a constant rate"
    if plan.method == "randomised":
        tails = pvalues.randomise(tails, sample, rng)
    pvalue = pvalues.pvalue(plan, tails)
    alternative_name, alternative_text = _alternative(plan)
    return ExponentialityTest(
        name=test.name,
        title=test.title,
        statistic=statistic,
        pvalue=pvalue,
        null_hypothesis="the failure rate is constant (the lifetimes are exponential)",
        alternative_hypothesis=alternative_text,
        alternative=alternative_name,
        direction=pvalues.direction(plan, tails, sample, statistic),
        method=plan.method,
        method_detail=detail,
        n_resamples=plan.n_resamples,
        parameters=plan.tuning,
        n=n,
        n_dropped=data.n_dropped,
        resolution=sample.resolution,
        notes=(*pvalues.caveats(plan, pvalue <= pvalues.LEVEL, n), *sample.notes),
    )
