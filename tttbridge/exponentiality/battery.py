"""All the tests of exponentiality at once."""

from collections.abc import Iterable
from functools import partial
from typing import Literal, Unpack

import pandas as pd

from tttbridge.common import options
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality import combining
from tttbridge.exponentiality.catalogue import CATALOGUE, Entry, find
from tttbridge.exponentiality.sample import MIN_FAILURES, prepare_readings, require_testable
from tttbridge.exponentiality.uneven import UnevenRoundingError
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions


def exponentiality_tests(
    x: Data | Lifetimes,
    *,
    event: Column = None,
    entry: Moment = None,
    tests: Iterable[str] | None = None,
    method: Literal["auto", "simulated", "asymptotic"] = "auto",
    n_resamples: int | None = None,
    resolution: float | None = None,
    heaping: bool = True,
    rng: Rng = None,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> pd.DataFrame:
    """Run all 29 tests of a constant failure rate, and give one p-value for them together.

    Among so many tests some p-value is often small by chance. Judge by the overall p-value, which allows for that.

    Parameters
    ----------
    x
        The ages at failure or suspension, or a table that holds them. Failures known only to an interval are refused.
    event
        1 for a failure and 0 for a suspension, or the name of that column. By default all units failed.
    entry
        The age at which each unit came under observation, or the name of that column. By default 0.
    tests
        The names of the tests to run, as in `exponentiality_test`. By default all.
    method
        How the p-values are found, as in `exponentiality_test`. A test that lacks the method keeps its default.
    n_resamples
        The number of simulated samples: by default 9,999, and past 2,000 failures fewer, down to 199.
    resolution
        The step to which the times are rounded. By default it is found from ties; 0 takes the times as exact.
    heaping
        Look for times that are heaped on round numbers, kept to few digits, or the ages of inspections. The tests allow
        for such a record, or are all left out where they cannot. False, or a `resolution`, skips this step.
    rng
        A seed or a generator. None is a fixed seed.
    dropna
        Drop rows with missing values, and say how many.
    **columns
        Names of columns and how to read them, such as `time` or `quantity`, as in `tb.analyze`.

    Returns
    -------
    pandas.DataFrame
        A row a test, with `statistic`, `pvalue`, `method`, `direction` (empty unless p <= 0.05), `note`, and the
        `overall_pvalue`, which is the same in all rows. A test that cannot be used has missing values, and the reason
        as its note. `.attrs` holds `overall_pvalue` too (NaN if no test can be used), `notes` on the data, `n`
        (failures), `n_dropped`, `n_resamples` and `resolution`.

    Examples
    --------
    >>> import tttbridge as tb
    >>> table = tb.exponentiality_tests(tb.datasets.load("tractor_brakes"), n_resamples=199)
    >>> table.attrs["overall_pvalue"] < 0.05, table.loc["gini", "direction"]
    (True, 'increasing')

    References
    ----------
    The 24 tests of R's package exptest 1.2, and the five in Izadi and Fathimanesh, "Testing exponentiality against a
    trend change in mean time to failure in age replacement".
    """
    options.choice("method", method, ("auto", "simulated", "asymptotic"))
    as_stream(rng)
    chosen = _chosen(tests)
    data = any_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES, **columns)
    require_testable(data, "tb.exponentiality_tests")
    try:
        samples = prepare_readings(data, resolution, heaping)
    except UnevenRoundingError as reason:
        left_out = {test.name: f"Left out: {reason}" for test in chosen}
        return combining.tabulate(chosen, combining.Outcome(None, [], left_out, combining.NOTHING_JUDGED), data)
    plan_of = partial(combining.plan_or_default, method=method, n_resamples=n_resamples)
    outcomes = []
    for sample in samples:
        observed, left_out = combining.observe_all(chosen, sample, plan_of)
        outcomes.append(combining.Outcome(sample, observed, left_out, combining.judge(observed, sample, rng)))
    return combining.tabulate(chosen, combining.least_significant(outcomes), data)


def _chosen(tests: Iterable[str] | None) -> list[Entry]:
    if tests is None:
        return list(CATALOGUE.values())
    names = [tests] if isinstance(tests, str) else tests
    chosen = list(dict.fromkeys(map(find, names)))
    if not chosen:
        raise ValueError("tests must name at least one test, or be None for all of them.")
    return chosen
