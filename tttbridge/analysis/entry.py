"""`tb.analyze`: from its arguments to a table that is read, and on to the analysis that suits it."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any, Literal

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Judging, chosen
from tttbridge.analysis.events import analyze_events
from tttbridge.analysis.lifetime_groups import analyze_by_groups
from tttbridge.analysis.lifetimes import analyze_sample
from tttbridge.analysis.modes import analyze_modes
from tttbridge.analysis.within import analyze_within
from tttbridge.common import options
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.data.records import Records
from tttbridge.scalespace.kernels import KernelName
from tttbridge.tables.lifetimes import read_lifetimes
from tttbridge.tables.request import OPTIONS

# The reading options that a result keeps in its settings, since its `columns` do not show them.
RECORDED = ("failure", "as_of", "date_format", "dropna", "time_at", "cumulative", "placeholder", "ignore")
_FOR_SYSTEMS_TOO = ("time", "event", "by", "failure", "quantity", "unit", "date_format", "dropna")

_BY_LABELS: dict[str, Callable[[Records, dict[str, Any], Judging], Analysis]] = {
    "group": analyze_by_groups,
    "mode": analyze_modes,
    "stratum": analyze_within,
}


def analyze(
    x: Data,
    event: Column = None,
    entry: Moment = None,
    *,
    time: Column = None,
    by: Column = None,
    within: Column = None,
    mode: Column = None,
    system: Column = None,
    cost_ratio: float | None = None,
    tests: bool | None = None,
    heaping: bool = True,
    assume: Literal["poisson"] | None = None,
    alpha: float = 0.05,
    adjust: groups.Adjustment = "holm",
    kernel: KernelName | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    progress: bool | None = None,
    failure: Hashable | Iterable[Hashable] = None,
    quantity: Column = None,
    installed: Moment = None,
    ended: Column = None,
    as_of: Moment = None,
    lower: Column = None,
    upper: Column = None,
    serial: Column = None,
    counts: Column = None,
    at_risk: Column = None,
    withdrawn: Column = None,
    inspected: Column = None,
    shipped: Column = None,
    time_at: Literal["start", "middle", "end", "exact"] | None = None,
    cumulative: bool | None = None,
    placeholder: Hashable | Iterable[Hashable] = None,
    ignore: Hashable | Iterable[Hashable] = None,
    unit: str | None = None,
    date_format: str | None = None,
    dropna: bool = False,
) -> Analysis:
    """Say whether the failure rate changes with age: which way, at what ages, and by how much.

    The data may be times, or a table with a row a unit, bounds from inspections, a life table, counts of inspected
    units, a warranty chart or start-stop rows. An argument for a column takes its name or its values. A column left
    unnamed is found where that is safe; otherwise the error gives the arguments for each possible reading.

    Parameters
    ----------
    x : array-like or table
        The ages at failure or suspension, or a table of pandas, polars, Arrow or R, a structured array, R's `Surv` or
        `survfit`, or `scipy.stats.CensoredData`.
    event : column or False, optional
        The status: 1 or a word such as "failed" for a failure, or Left, Right, Interval and Exact. False says that
        every unit failed.
    entry : column, number or date, optional
        The age or date at which observation began, if not when the unit was new.
    time : column, optional
        The ages.
    by : column or list of columns, optional
        Groups to compare. Each also gets a verdict of its own.
    within : column or list of columns, optional
        Groups that may differ in level. There is one verdict on aging, which allows for that.
    mode : column, optional
        The mode of each failure. Each mode gets a verdict, with the other modes as its suspensions. In a table with no
        status, a row without a mode is a suspension.
    system : column, optional
        The repaired system to which each row belongs. The rows are then repeated failures, and go to `analyze_events`.
    cost_ratio : float, optional
        The cost of a failure over that of a planned replacement. With it the result advises on when to replace.
    tests : bool, optional
        Whether to run the tests of exponentiality. By default they run up to 100,000 failures.
    heaping : bool, default True
        Whether to allow for times heaped on round ages. False takes such spikes as real.
    assume : "poisson", optional
        With `system`: take the failures as one Poisson process that all systems share.
    alpha : float, default 0.05
        The chance of a false verdict when the rate is constant.
    adjust : str, default "holm"
        How the verdicts of groups allow for their number.
    kernel : str, optional
        The kernel of the map: by default Gaussian for lifetimes, and Epanechnikov's for systems.
    n_resamples : int, optional
        The number of simulated samples behind the p-value.
    rng : int or numpy.random.Generator, optional
        The seed of the simulations. None is a fixed seed.
    progress : bool, optional
        Whether to show a progress bar. By default there is one on a terminal.
    failure : value or list of values, optional
        The status that marks a failure. Every other status is then a suspension.
    quantity : column or False, optional
        How many units each row stands for. False says that each row is one unit.
    installed : column or date, optional
        The date on which each unit entered service, in place of `time`.
    ended : column, optional
        The date of failure or removal, empty for a unit that is still running.
    as_of : date, column or a list of both, optional
        The date of the records. A unit with no end date, or a later one, is running on that date. Of a date and a
        column, such as the end of each warranty, the earlier holds.
    lower : column, optional
        The last age or date at which the unit was seen working. Empty or 0 means that it had failed by the first look.
    upper : column, optional
        The age or date at which it was found failed. Empty means that it is still running, and a value equal to
        `lower` that it failed just then.
    serial : column or False, optional
        The unit to which each row belongs, in start-stop rows or a log of inspections. False says that each row is a
        unit of its own.
    counts : column, optional
        The failures in each row of a life table, or among the units `inspected`.
    at_risk : column or int, optional
        The units at risk in each row of a life table, or their number at first.
    withdrawn : column or False, optional
        The units that left each row of a life table unfailed. False works them out from `at_risk`.
    inspected : column, list of columns or int, optional
        The units that were inspected, once each, at the row's age. Several columns are added up.
    shipped : column, optional
        The units shipped in each row of a warranty chart, whose other columns are the periods of return.
    time_at : {"start", "middle", "end", "exact"}, optional
        Where in its period the age of a life table's row lies, or when in its period a shipment, or a unit that is
        dated by the month or year, entered service. For running units with two bounds, at which they were last seen.
    cumulative : bool, optional
        Whether the failures of a life table or a warranty chart are running totals. With `serial`, False says that
        each time is the length of one stretch of that unit's life.
    placeholder : value, list of values or False, optional
        Values that stand for an empty date or bound, such as "2099-12-31", or 0 for the ages after a warranty
        ends. False says that all values are real.
    ignore : name or list of names, optional
        Columns that have no bearing on what a row means.
    unit : str, optional
        The name of the unit of time. Dates are counted in it, by default in days.
    date_format : str, optional
        The form of the dates, such as "%d/%m/%Y", or "excel" for a spreadsheet's serial numbers.
    dropna : bool, default False
        Whether to drop rows with missing values, and say how many. Otherwise they are an error.

    Returns
    -------
    Analysis
        The verdict (`shape`, `pvalue`, `regions`), with `summary()`, `plot()`, `to_frame()` and `to_dict()`.

    Raises
    ------
    DataError
        If the data cannot be analysed, or can be read in more than one way.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.analyze(tb.datasets.load("aarset"), tests=False).shape
    'bathtub'

    References
    ----------
    Aarset, M. V. (1987). How to identify a bathtub hazard rate. IEEE Transactions on Reliability 36(1), 106-108.
    """
    arguments = locals()
    reading = {name: arguments[name] for name in OPTIONS}
    kernel = kernel or ("gaussian" if system is None else "epanechnikov")
    judging: dict[str, Any] = {"alpha": alpha, "adjust": adjust, "kernel": kernel, "n_resamples": n_resamples}
    judging |= {"rng": rng, "progress": progress}
    if system is not None:
        shared = {name: reading.pop(name) for name in _FOR_SYSTEMS_TOO}
        for name, value in (reading | {"cost_ratio": cost_ratio}).items():
            if value is not None:
                raise ValueError(f"{name} is for lifetimes, and cannot go with system. See analyze_events.")
        return analyze_events(x, system=system, **shared, **judging, **chosen(assume=assume, tests=tests))
    if assume is not None:
        raise ValueError("assume is for repaired systems, and needs system. See analyze_events.")
    given = chosen(**{name: None if reading[name] is False else reading[name] for name in RECORDED})
    records = read_lifetimes(x, **reading)
    return analyze_records(records, given, Judging(cost_ratio=cost_ratio, tests=tests, heaping=heaping, **judging))


def analyze_records(records: Records, given: dict[str, Any], judging: Judging) -> Analysis:
    """`analyze` once the table is read. `given` are the options that it was read with."""
    if judging.cost_ratio is not None:
        options.between("cost_ratio", judging.cost_ratio, 0, 1e12)
    settings = given | chosen(
        alpha=judging.alpha, kernel=judging.kernel, cost_ratio=judging.cost_ratio, seed=seed_of(judging.rng)
    )
    asked = [column for column in _BY_LABELS if column in records.frame]
    if len(asked) > 1:
        raise DataError("by, mode, within: give only one of these. To combine them, analyse each group's rows apart.")
    analysis = _BY_LABELS[asked[0]] if asked else analyze_sample
    return replace(analysis(records, settings, judging), form=records.form)
