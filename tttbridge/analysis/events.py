"""The analysis of repairable systems: the verdict on their rate of failures, and the trend tests."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any, Literal

import pandas as pd

from tttbridge.analysis import fleet, groups
from tttbridge.analysis.base import Analysis, Judging, as_table, chosen
from tttbridge.analysis.event_groups import analyze_fleet_groups
from tttbridge.analysis.event_result import EventAnalysis
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.data.records import Records
from tttbridge.repairable.phases import fleet_phases
from tttbridge.scalespace.kernels import KernelName
from tttbridge.tables.event_log import event_records
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.periods import count_records


def analyze_events(
    x: Data,
    event: Column = None,
    *,
    time: Column = None,
    system: Column = None,
    start: Moment = None,
    end: Moment = None,
    multiplier: Column = None,
    gaps: bool = False,
    counts: Column = None,
    exposure: Column = None,
    cumulative: bool | None = None,
    cumulative_exposure: bool | None = None,
    by: Column = None,
    assume: Literal["poisson"] | None = None,
    tests: bool | None = None,
    alpha: float = 0.05,
    adjust: groups.Adjustment = "holm",
    kernel: KernelName = "epanechnikov",
    n_resamples: int | None = None,
    rng: Rng = None,
    progress: bool | None = None,
    failure: Hashable | Sequence[Hashable] | None = None,
    quantity: Column = None,
    unit: str | None = None,
    date_format: str | None = None,
    dropna: bool = False,
) -> Analysis:
    """Does the rate of failures of repaired systems change, which way, when, and by how much?

    Parameters
    ----------
    x : DataFrame or array_like
        A table with a row a failure, a start-stop row or a period; or the times alone. Columns that are left unnamed
        are found where that is safe, and asked about where it is not.
    event : column name or array_like, optional
        The status: 1 for a failure and 0 for the end of observation, or words such as Repair, Start and End. False
        says that every row is a failure.
    time : column name, optional
        Cumulative times, calendar dates or, with `gaps`, times between failures. With `counts`, each period's start;
        a year and its quarter, month or week may stand in two columns, of which this names either.
    system : column name or array_like, optional
        The machine that each row belongs to. False says that all rows are one system.
    start, end : column name, float or date, optional
        The window of observation, or with `counts` the bounds of each period. Rows of one system with different
        starts lie in different windows, and the time between windows is no exposure. False says that no column
        holds that bound.
    multiplier : column name or array_like, optional
        Each system's exposure relative to the others, such as its load.
    gaps : bool, default False
        Whether the times run from each system's previous row.
    counts : column name or array_like, optional
        The failures in each period. Each row is then a period.
    exposure : column name or array_like, optional
        With `counts`, each period's time at risk. False takes the periods' lengths, whatever the other columns.
    cumulative, cumulative_exposure : bool, optional
        With `counts`, whether the counts, and whether the exposure, are running totals. By default a column that is
        named so is taken as one, and one that only looks so is asked about.
    by : column name or array_like, optional
        Groups, such as sites: a verdict for each.
    assume : {None, "poisson"}, optional
        By default each system is compared with itself, and failures may come in bursts. "poisson" takes them as one
        Poisson process shared by all systems.
    tests : bool, optional
        True prints the table of trend tests. The result holds it in any case.
    alpha : float, default 0.05
        The chance of a false verdict. Intervals are at level 1 - alpha.
    adjust : str, default "holm"
        How the verdicts of groups allow for their number, as in `analyze`.
    kernel : {"epanechnikov", "gaussian", "biweight", "triweight"}, default "epanechnikov"
        The smoothing kernel of the map.
    n_resamples : int, optional
        The number of simulated samples behind the p-value; by default 4,999.
    rng : int or Generator, optional
        The seed or source of the random draws. None means a fixed seed.
    progress : bool, optional
        Whether to show a progress bar over groups; by default on a terminal.
    failure : value or list, optional
        The statuses that mark a failure, in a log that also has other work.
    quantity : column name or array_like, optional
        How many failures each row stands for. False counts each row once.
    unit : str, optional
        The name of the unit of time. Dates are counted in it, by default in days.
    date_format : str, optional
        Such as "%d/%m/%Y", or "excel" for serial numbers.
    dropna : bool, default False
        Drop rows with missing values, and say how many, in place of raising `DataError`.

    Returns
    -------
    EventAnalysis or GroupAnalysis
        The verdict, the phases of the rate and the trend tests; with `by`, a row a group.

    References
    ----------
    docs/repairable.md shows each form of table, and docs/methods/fleets.md gives the method.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.analyze_events(tb.datasets.load("valve_seats"), n_resamples=999).shape
    'increasing'
    """
    x = to_pandas("x", x)
    shared: dict[str, Any] = {
        "time": time,
        "start": start,
        "end": end,
        "by": by,
        "unit": unit,
        "date_format": date_format,
    }
    failures: dict[str, Any] = {
        "event": event,
        "system": system,
        "multiplier": multiplier,
        "failure": failure,
        "quantity": quantity,
    }
    totals: dict[str, Any] = {"cumulative": cumulative, "cumulative_exposure": cumulative_exposure}
    unused = {"exposure": exposure, **totals} if counts is None else failures | {"gaps": gaps or None}
    for name, value in unused.items():
        if value is not None:
            raise ValueError(f"{name} {'needs' if counts is None else 'cannot go with'} counts.")
    if counts is None:
        records = event_records(as_table(x), gaps=gaps, dropna=dropna, **shared, **failures)
    else:
        records = count_records(as_table(x), counts=counts, exposure=exposure, dropna=dropna, **shared, **totals)
    if not isinstance(x, pd.DataFrame):
        records = dataclasses.replace(records, columns={})
    given = chosen(start=start, end=end, gaps=gaps or None, failure=failure, date_format=date_format)
    given |= chosen(dropna=dropna or None, **totals)
    judging = Judging(
        alpha=alpha,
        adjust=adjust,
        kernel=kernel,
        n_resamples=n_resamples,
        rng=rng,
        progress=progress,
        assume=assume,
        tests=tests,
    )
    return analyze_records(records, given, judging)


def analyze_records(records: Records, given: dict[str, Any], judging: Judging) -> Analysis:
    """`analyze_events` once the table is read. `given` are the options that it was read with."""
    alpha = judging.alpha
    settings = given | chosen(
        alpha=alpha,
        kernel=judging.kernel,
        n_resamples=judging.n_resamples,
        seed=seed_of(judging.rng),
        assume=judging.assume,
    )
    if "group" in records.frame:
        return analyze_fleet_groups(records, settings, judging)
    sizer = fleet.sizer_of(records.frame, judging)
    membership = sizer._judged.membership
    among_findings = membership and membership.sentence(sizer.shape != "constant")
    return EventAnalysis(
        shape=sizer.shape,
        pvalue=sizer.pvalue,
        regions=fleet.with_dates(sizer.regions, records),
        n_failures=sizer.n_failures,
        n_dropped=records.n_dropped,
        unit=records.unit,
        columns=records.columns,
        settings=settings | {"n_resamples": sizer.n_resamples},
        notes=tuple(dict.fromkeys(note for note in (*records.notes, *sizer.notes) if note != among_findings)),
        phases=fleet.with_dates(fleet_phases(sizer._data, sizer._judged, sizer.regions, alpha), records),
        rate=fleet.curve_of(sizer),
        n_systems=sizer.n_systems,
        origin=None if records.origin is None else str(records.origin).removesuffix(" 00:00:00"),
        sizer=sizer,
        tests=fleet.trend_tests_of(sizer),
        _axis=fleet.axis_of(records),
        _tests_asked_for=judging.tests_asked_for,
    )
