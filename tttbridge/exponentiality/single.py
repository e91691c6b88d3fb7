"""One test of exponentiality."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import pandas as pd

from tttbridge.common import wording
from tttbridge.common.errors import DataError, UnsupportedDataError
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality import pvalues
from tttbridge.exponentiality.catalogue import Entry, Tuning, find
from tttbridge.exponentiality.plan import Alternative, Method, Plan, Unavailable, make_plan, require_affordable
from tttbridge.exponentiality.sample import MIN_FAILURES, Sample, prepare_readings, require_testable
from tttbridge.exponentiality.simulation import simulate
from tttbridge.exponentiality.uneven import UnevenRoundingError
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions


class SingleTestOptions(Tuning, TableOptions, total=False):
    """The further keywords of `exponentiality_test`."""

    heaping: bool


@result
class ExponentialityTest(Result):
    """A test of a constant failure rate.

    Attributes
    ----------
    name, title
        The test's short name, and its authors' names.
    statistic, pvalue
        The statistic of the data, and its p-value.
    null_hypothesis, alternative_hypothesis
        The two hypotheses in words.
    alternative
        "two-sided", or the shape of the failure rate that was tested for.
    direction
        The shape that the statistic points to; None if p > 0.05 or the statistic has no direction.
    method, method_detail
        "exact", "simulated", "asymptotic" or "randomised", and the law or the samples that were used.
    n_resamples
        The number of simulated samples; 0 where a law was used.
    parameters
        The tuning parameter as it was used, if the test has one.
    n, n_dropped
        The number of failures, and of rows dropped for missing values.
    resolution
        The rounding step that was allowed for; 0 for none.
    notes
        Caveats on the test and on the data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> result = tb.exponentiality_test(tb.datasets.load("aarset"), "gnedenko")
    >>> result.method, result.n
    ('exact', 50)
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
    parameters: dict[str, float | str]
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
    x: Data | Lifetimes,
    name: str,
    *,
    event: Column = None,
    entry: Moment = None,
    alternative: Alternative | None = None,
    method: Method = "auto",
    n_resamples: int | None = None,
    resolution: float | None = None,
    rng: Rng = None,
    dropna: bool = False,
    **tuning: Unpack[SingleTestOptions],
) -> ExponentialityTest:
    """Test whether lifetimes have a constant failure rate, by one test.

    Parameters
    ----------
    x
        The ages at failure or suspension, or a table that holds them.
    name
        The test's short name, such as "gini" or "ks", or its authors' names, such as "Cox-Oakes".
    event
        1 for a failure and 0 for a suspension, or the name of that column. By default all units failed.
    entry
        The age at which each unit came under observation, or the name of that column. By default 0.
    alternative
        By default the test's own. Where it has a direction, "two-sided" or a shape of the failure rate: "increasing",
        "decreasing", "bathtub" or "unimodal". "less" and "greater" name a tail of the statistic.
    method
        "auto" is "exact" where the law is known, and otherwise "simulated", or "asymptotic" in large samples.
        "randomised" is for Aarset's test.
    n_resamples
        The number of simulated samples: by default 9,999, and past 2,000 failures fewer, down to 199.
    resolution
        The step to which the times are rounded. By default it is found from ties; 0 takes the times as exact.
    rng
        A seed or a generator. None is a fixed seed.
    dropna
        Drop rows with missing values, and say how many.
    **tuning
        Further keywords, of three kinds. The test's tuning parameter is `p` for atkinson and lorenz, `b` for deshpande,
        `R` for gnedenko and harris, and `form` for dimttf. `heaping=False` takes spikes at round ages as real. Names of
        columns and how to read them, such as `time` or `quantity`, are as in `tb.analyze`.

    Returns
    -------
    ExponentialityTest
        The statistic, its p-value and the direction of a departure.

    Raises
    ------
    DataError
        If the statistic is undefined on these data, or they are past its limit. Its subclass `UnsupportedDataError` is
        for failures known only to an interval, and for heaped times whose rounding cannot be worked out, unless
        `resolution` or `heaping=False` is given.

    Examples
    --------
    >>> import tttbridge as tb
    >>> result = tb.exponentiality_test(tb.datasets.load("tractor_brakes"), "gini")
    >>> round(result.statistic, 3), result.direction
    (0.368, 'increasing')

    References
    ----------
    The 24 tests of R's package exptest 1.2, and the five in Izadi and Fathimanesh, "Testing exponentiality against a
    trend change in mean time to failure in age replacement".
    """
    test = find(name)
    as_stream(rng)
    given: dict[str, Any] = dict(tuning)
    heaping = given.pop("heaping", True)
    columns = {key: given.pop(key) for key in TableOptions.__annotations__ if key in given}
    data = any_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES, **columns)
    require_testable(data, "tb.exponentiality_test")
    try:
        samples = prepare_readings(data, resolution, heaping)
    except UnevenRoundingError as reason:
        raise UnsupportedDataError(f"x: tb.exponentiality_test cannot be used: {reason}") from None
    plan_of = partial(make_plan, test, tuning=given, alternative=alternative, method=method, n_resamples=n_resamples)
    results = [_run(test, sample, plan_of, rng) for sample in samples]
    return replace(max(results, key=lambda one: one.pvalue), n=data.n_failures)


def _run(test: Entry, sample: Sample, plan_of: Callable[..., Plan], rng: Rng) -> ExponentialityTest:
    data = sample.data
    n, rounded = sample.null.n, bool(sample.resolution)
    try:
        require_affordable(test, n, rounded)
        plan = plan_of(n, rounded=rounded)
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
