"""What the caller says about a table of lifetimes: which column has which role, and how to read the values."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict

from tttbridge.common.typing import Column, Moment


class TableOptions(TypedDict, total=False):
    """The keywords with which any function of lifetimes reads a table. `tb.analyze` describes each.

    A public function offers them all as `**columns: Unpack[TableOptions]` and hands them to `any_lifetimes`.
    """

    time: Column
    lower: Column
    upper: Column
    counts: Column
    at_risk: Column
    withdrawn: Column
    inspected: Column
    shipped: Column
    time_at: Literal["start", "middle", "end", "exact"] | None
    cumulative: bool | None
    serial: Column
    failure: Hashable | Iterable[Hashable]
    quantity: Column
    installed: Moment
    ended: Column
    as_of: Moment
    placeholder: Hashable | Iterable[Hashable]
    ignore: Hashable | Iterable[Hashable]
    unit: str | None
    date_format: str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """`TableOptions`, with the status, the entry, the labels and `dropna`. None leaves a choice to the reader."""

    time: Any = None
    event: Any = None
    entry: Any = None
    lower: Any = None
    upper: Any = None
    counts: Any = None
    at_risk: Any = None
    withdrawn: Any = None
    inspected: Any = None
    shipped: Any = None
    time_at: str | None = None
    cumulative: bool | None = None
    serial: Any = None
    by: Any = None
    within: Any = None
    mode: Any = None
    failure: Any = None
    quantity: Any = None
    installed: Any = None
    ended: Any = None
    as_of: Any = None
    placeholder: Any = None
    ignore: Any = None
    unit: str | None = None
    date_format: str | None = None
    dropna: bool = False

    def given(self, *names: str) -> list[str]:
        """Those of these options that the caller set. False, which declines a column, does not count."""
        return [name for name in names if getattr(self, name) is not None and getattr(self, name) is not False]


OPTIONS = tuple(field.name for field in fields(Request))
_VALUES = ("time_at", "cumulative", "failure", "placeholder", "ignore", "unit", "date_format", "dropna")
ROLES = tuple(name for name in OPTIONS if name not in _VALUES)  # the options that may name a column


def listed(given: Any) -> list[Any]:
    """An option that takes one value or several, as a list."""
    if given is None or given is False:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
