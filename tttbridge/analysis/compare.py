"""`tb.compare`: from its arguments to a table that is read, and on to the comparison of its groups."""

from typing import Any, Literal, Unpack

import pandas as pd

from tttbridge.analysis.base import as_table
from tttbridge.analysis.comparing import fleet_evidence, lifetime_evidence
from tttbridge.analysis.grouping import Grouping
from tttbridge.common import options
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.data.records import Records
from tttbridge.rates.comparison.assemble import comparison_of
from tttbridge.rates.comparison.result import Comparison
from tttbridge.tables.event_log import event_records
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.lifetimes import from_records, read_lifetimes
from tttbridge.tables.periods import count_records
from tttbridge.tables.request import TableOptions

_FOR_LOGS = {"time", "event", "system", "start", "end", "multiplier", "failure", "quantity", "unit", "date_format"}
_FOR_COUNTS = {"time", "counts", "exposure", "cumulative", "cumulative_exposure", "start", "end", "unit", "date_format"}


def compare(
    x: Data,
    event: Column = None,
    entry: Moment = None,
    *,
    by: Column,
    system: Column = None,
    start: Moment = None,
    end: Moment = None,
    multiplier: Column = None,
    exposure: Column = None,
    cumulative_exposure: bool | None = None,
    assume: Literal["poisson"] | None = None,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    rng: Rng = None,
    dropna: bool = False,
    heaping: bool = True,
    **columns: Unpack[TableOptions],
) -> Comparison:
    """Do groups fail at the same rate at like ages? If not, which is worse, by how much, and at what ages?

    In windows of age of all sizes, each group's failures are set against those that its share of the units at risk
    implies. The widest window is the log-rank test; the narrower ones find rates that cross, or differ only early or
    late. Groups are compared only at ages that they share.

    Parameters
    ----------
    x
        The ages at failure or suspension, or a table of any form that `tb.analyze` reads. With `system` or
        `exposure`, the failures of repaired systems or their counts, as `tb.analyze_events` reads them.
    event
        1 for a failure and 0 for a suspension, or the name of that column. By default all units failed.
    entry
        The age at which each unit came under observation, or the name of that column. By default 0.
    by
        Each row's group, or the name of that column.
    system
        The system to which each row belongs. The comparison then allows for differences between systems.
    start, end
        When the observation of each system, or each period of counts, began and ended.
    multiplier
        A factor on each system's exposure, such as its size.
    exposure
        Each period's time at risk, where the rows are `counts` by period. The comparison then allows for counts that
        scatter more than Poisson's.
    cumulative_exposure
        Whether `exposure` is a running total. By default a column that only looks like one is asked about.
    assume
        "poisson" takes all failures of systems, or all counts, to be independent, with one rate within each group.
    alpha
        The chance that equal rates are called different. Intervals hold with the chance 1 - `alpha`.
    n_resamples
        The number of simulated samples. By default 3,999 up to 10 groups, 1,999 up to 100, and 999 beyond.
    rng
        A seed or a random generator. None means a fixed seed.
    dropna
        Drop rows with missing values, and say how many.
    heaping
        Allow for ages that are heaped on round numbers or kept to few digits. False takes such spikes as real.
    **columns
        Names of columns and how to read them, such as `time`, `lower` or `at_risk`, as in `tb.analyze`.

    Returns
    -------
    Comparison
        One p-value, the ranges of age where a group stands out, each group's rate and ratio, and the log-rank p-value.

    Examples
    --------
    >>> import numpy as np, tttbridge as tb
    >>> hours = np.random.default_rng(1).exponential(np.repeat([100, 300], 60))
    >>> found = tb.compare(hours, by=np.repeat(["A", "B"], 60))
    >>> found.differ, found.regions[["group", "direction"]].values.tolist()
    (True, [['A', 'higher'], ['B', 'lower']])

    References
    ----------
    Mantel (1966), Cancer Chemotherapy Reports 50, 163-170, for the log-rank test. docs/methods/groups.md gives the
    windows and their calibration.
    """
    if unknown := columns.keys() - TableOptions.__annotations__.keys():
        raise TypeError(f"compare() got an unexpected keyword argument {min(unknown)!r}")
    if by is None or by is False:
        raise ValueError("by must give each row's group, or name that column.")
    options.between("alpha", alpha, 0, 1)
    of_fleets = {"system": system, "start": start, "end": end, "multiplier": multiplier, "exposure": exposure}
    of_fleets["cumulative_exposure"] = cumulative_exposure
    given: dict[str, Any] = {"event": event, "entry": entry, **of_fleets, **columns}
    given = {name: value for name, value in given.items() if value is not None}
    holds_events = isinstance(x, pd.DataFrame) and x.attrs.get("kind") == "events"
    if system is not None or exposure is not None or holds_events:
        records = _fleet_records(x, given, by, dropna)
        grouping = _two_or_more(records)
        evidence = fleet_evidence(records, grouping.split(records), grouping.labels, alpha, assume)
    else:
        for name, value in (of_fleets | {"assume": assume}).items():
            if value is not None:
                raise ValueError(f"{name} is for repaired systems, and needs system or exposure.")
        records = read_lifetimes(x, by=by, dropna=dropna, **given)
        grouping = _two_or_more(records)
        data = from_records(records, grouping.codes)
        evidence = lifetime_evidence(data, grouping.labels, records.unit, alpha, heaping)
    return comparison_of(evidence, alpha, n_resamples, rng)


def _fleet_records(x: Data, given: dict[str, Any], by: Column, dropna: bool) -> Records:
    counted = "exposure" in given
    if counted and "counts" not in given:
        raise ValueError("exposure needs counts.")
    if misplaced := given.keys() - (_FOR_COUNTS if counted else _FOR_LOGS):
        raise ValueError(f"{min(misplaced)} cannot go with {'exposure' if counted else 'system'}.")
    table = as_table(to_pandas("x", x))
    return (count_records if counted else event_records)(table, by=by, dropna=dropna, **given)


def _two_or_more(records: Records) -> Grouping:
    grouping = Grouping.of(records.frame["group"], "by")
    if len(grouping.labels) < 2:
        raise DataError(
            f"by: every row is in the group {grouping.labels[0]!r}, so there is nothing to compare. Name a column "
            "with two labels or more."
        )
    return grouping
