"""From the arguments of `crosscheck` to checked data, by the readers of `analyze` and `analyze_events`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from tttbridge.analysis.base import as_table
from tttbridge.analysis.fleet import fleet_of
from tttbridge.analysis.grouping import Grouping
from tttbridge.common import options
from tttbridge.common.errors import DataError
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.tables.event_log import event_records
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.history import as_history
from tttbridge.tables.lifetimes import from_records, read_lifetimes
from tttbridge.tables.periods import count_records
from tttbridge.tables.table import Table

Kind = Literal["lifetimes", "events"]
Checked = Lifetimes | EventHistory | BinnedCounts
EVENTS_ONLY = ("system", "start", "end", "multiplier", "gaps", "exposure", "cumulative_exposure", "assume")
_SHARED = ("time", "by", "unit", "date_format", "dropna")
_FOR_COUNTS = (*_SHARED, "counts", "start", "end", "exposure", "cumulative", "cumulative_exposure")
_FOR_LOGS = (*_SHARED, "event", "failure", "quantity", "system", "start", "end", "multiplier", "gaps")
_FOR_HISTORIES = ("time", "dropna", "event", "system", "start", "end", "multiplier")
_FEWEST_LIFETIMES = 2  # failures, for any curve or statistic at all


@dataclass(frozen=True, eq=False)
class Groups:
    """The data of each of the `labels`. Lifetimes are also held `together`, each row with its group's place."""

    labels: list[object]
    parts: list[Checked]
    together: Lifetimes | None
    records: Records


@dataclass(frozen=True, eq=False)
class Read:
    """`form` says in a few words what the table was taken to be."""

    data: Checked | Groups
    form: str
    notes: tuple[str, ...]
    n_dropped: int


def from_table(records: Records, kind: Kind) -> Read:
    """The checked data in a table that has been read."""
    grouping = Grouping.of(records.frame["group"], "by") if "group" in records.frame else None
    data: Checked | Groups
    if kind == "lifetimes":
        data = whole = from_records(records, grouping and grouping.codes)
        whole.require_failures(_FEWEST_LIFETIMES)
        form, notes = records.form or "lifetimes", whole.notes
        if grouping:
            parts = [
                replace(whole.subset(np.asarray(whole.label) == place), label=None)
                for place in range(len(grouping.labels))
            ]
            data = Groups(grouping.labels, list(parts), whole, records)
    else:
        form, notes = "counts by period" if "counts" in records.frame else "failures of repaired systems", records.notes
        if grouping:
            data = Groups(grouping.labels, [fleet_of(part.frame) for part in grouping.split(records)], None, records)
        else:
            data = fleet_of(records.frame, 1)
            notes = (*notes, *data.notes)
    return Read(data, form, tuple(dict.fromkeys(notes)), records.n_dropped)


def _holds_events(x: Any) -> bool:
    if not isinstance(x, pd.DataFrame):
        return False
    systems = Table(x).take("system", None, "system")
    return x.attrs.get("kind") == "events" or (systems is not None and bool(systems.duplicated().any()))


def _kind(x: Any, given: dict[str, Any]) -> Kind:
    if any(name in given for name in EVENTS_ONLY):
        return "events"
    return "events" if given.keys() <= {*_FOR_LOGS, *_FOR_COUNTS} and _holds_events(x) else "lifetimes"


def _read_events(x: Any, given: dict[str, Any]) -> Read:
    for name in given:
        if name not in (*_FOR_LOGS, *_FOR_COUNTS):
            remedy = "For an event history, pass start." if name == "entry" else "Leave it out."
            raise DataError(f"{name}: belongs to lifetimes. {remedy}")
    allowed, reader = (_FOR_COUNTS, count_records) if "counts" in given else (_FOR_LOGS, event_records)
    if stray := [name for name in given if name not in allowed]:
        raise DataError(f"{stray[0]}: {'cannot go with' if 'counts' in given else 'needs'} counts. Leave it out.")
    # Only `rocof_sizer`'s reader takes a value for each system by its name, or one multiplier for all.
    by_system = any(isinstance(value, Mapping) for value in given.values()) or isinstance(given.get("multiplier"), Real)
    if given.keys() <= set(_FOR_HISTORIES) and (by_system or not isinstance(x, pd.DataFrame)):
        history = as_history(x, **given)
        return Read(history, "failures of repaired systems", history.notes, history.n_dropped)
    return from_table(reader(as_table(x), **given), "events")


def read(x: Any, kind: Kind | None, arguments: dict[str, Any]) -> Read:
    """The data that `x` and the other `arguments` of `crosscheck` describe. None stands for one that was left out."""
    given = {name: value for name, value in arguments.items() if value is not None}
    table = to_pandas("x", x)
    kind = kind or _kind(table, given)
    options.choice("kind", kind, ("lifetimes", "events"))
    if kind == "events":
        given.pop("assume", None)
        return _read_events(table, given)
    if stray := [name for name in EVENTS_ONLY if name in given]:
        raise DataError(f'{stray[0]}: belongs to event histories. Leave it out, or pass kind="events".')
    return from_table(read_lifetimes(x, **given), "lifetimes")
