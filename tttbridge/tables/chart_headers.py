"""The ages that the headers of a warranty chart state: `Month 3`, `6 months`, `1-3`, `31-60 days` or `12+`."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables import dates
from tttbridge.tables.chart import Chart
from tttbridge.tables.questions import Question, option
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table

_NUMBER = r"\d+(?:[.,]\d+)?"
_AGES = re.compile(
    rf"(?P<before>\D*?)(?:(?P<start>{_NUMBER}) ?[^\W\d]*? ?(?:-<?|\u2013|\u2014|_|\.\.|to|bis|à|a) ?[^\W\d]*? ?)?"
    rf"(?P<end>{_NUMBER})(?:st|nd|rd|th)?(?P<after>\D*)"
)
_OPEN = re.compile(r"\+|>|≥|\b(over|above|after|more|uber|über|ab)\b")
_FILLERS = re.compile(r"\b(over|above|after|more|or|and|uber|ab|under|below|up|to|unter|bis)\b")
_AGO = re.compile(r"^\D{0,5}- ?\d+$|\b(ago|vor)\b")
_ON_ARRIVAL = re.compile(r"doa|dead on arrival")
_UNITS = names.UNITS | {
    spelling: unit
    for unit, spellings in {
        "days": "tag jour dia",
        "weeks": "woche wochen semaine semaines semana semanas",
        "months": "mis mos mth mths monat monate mois mes meses",
        "years": "jahr jahre an ans ano anos",
    }.items()
    for spelling in spellings.split()
}
_STEM = 3  # letters that the singular and the plural of a word share, in most languages
_CALENDAR = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])?")
_RENAME = "Name the columns by spans of age in one unit, such as 0-3 months and 3-6 months."


@dataclass(frozen=True)
class _Header:
    """`start` is NaN for a single age, and `end` is infinite for an open period."""

    start: float
    end: float
    unit: str = ""
    stem: str = ""


def _parsed(label: Any) -> _Header | None:
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", names.plain(label))
    if _ON_ARRIVAL.fullmatch(text):
        return _Header(np.nan, 0)
    if (found := _AGES.fullmatch(text)) is None:
        return None
    start, end = (float((found[side] or "nan").replace(",", ".")) for side in ("start", "end"))
    rest = f"{found['before']} {found['after']}"
    if found["start"] is None and _OPEN.search(rest):
        start, end = end, np.inf
    words = _FILLERS.sub(" ", names.words(re.sub(r"[][()]", " ", rest))).split()
    unit = next((_UNITS[word] for word in words if word in _UNITS), "")
    return None if start > end else _Header(start, end, unit, unit or " ".join(word[:_STEM] for word in words))


def state_ages(labels: list[Any]) -> bool:
    """Whether each header is a span of ages, or an age with its unit."""
    return all(header is not None and (header.unit or header.start >= 0) for header in map(_parsed, labels))


def count_down(labels: list[Any]) -> bool:
    """Whether the headers are ages from the oldest to the youngest. `M-3` and `3 months ago` are no ages."""
    if any(_AGO.search(names.plain(label)) for label in labels):
        return False
    ends = [header.end * dates.SECONDS.get(header.unit, 1) if header else np.nan for header in map(_parsed, labels)]
    return bool((np.diff(ends) < 0).all())


def unit_of(labels: list[Any]) -> str:
    return names.unit_in(re.sub(r"\d+", "", str(labels[0])))


def step_of(table: Table, labels: list[Any]) -> float:
    """The length of the periods of a calendar whose headers count them, as `Week 4` and `Week 8` do."""
    headers = [header for header in map(_parsed, labels) if header is not None]
    if len(headers) < len(labels) or len({header.stem for header in headers}) > 1:
        return 1.0
    ends = np.array([header.end for header in headers])
    if all(_CALENDAR.fullmatch(f"{end:.0f}") and end > 9999 for end in ends):
        ends = 12 * (ends // 100) + ends % 100
    steps = np.diff(ends)
    steps = steps[steps > 0]  # the count starts again with each year
    if not np.allclose(steps, steps[:1]):
        raise DataError(
            f"{table.name('shipped')}: the rows start in different columns, and the periods {_listing(labels)} differ "
            "in length. If the columns are ages, write 0 for a period without returns. If they are periods of the "
            "calendar, name them and the shipments by dates such as 2023-01."
        )
    return float(steps[0]) if len(steps) else 1.0


def by_ages(table: Table, request: Request, labels: list[Any], cells: Array) -> Chart | None:
    """The chart with its columns in order of age, or None if the headers state no ages."""
    parsed = [_parsed(label) for label in labels]
    headers = [header for header in parsed if header is not None]
    if 2 * len(headers) <= len(labels) or _name_the_calendar(headers):
        return None
    if len(headers) < len(labels):
        label = str(labels[parsed.index(None)])
        raise Question(
            f"{table.name('shipped')}: the column {label!r} states no age, as the others do. {_RENAME}",
            {"If it holds no returns, or only those after the last age": table.ignoring(label)},
        )
    starts, ends, unit = _in_one_unit(table, labels, headers)
    order = np.argsort(ends, kind="stable")
    starts, ends, cells = starts[order], ends[order], cells[:, order]
    if (ends[1:] == ends[:-1]).any():
        raise DataError(f"{table.name('shipped')}: two of the columns {_listing(labels)} end at one age. {_RENAME}")
    closed = np.isfinite(ends)
    if (starts[closed] >= 0).any():
        edges, cumulative = _from_spans(table, labels, starts, ends)
        return Chart(cells, edges, unit, cumulative=cumulative)
    counts_periods = np.array_equal(ends, ends[0] + np.arange(len(ends))) and ends[0] in (0, 1)
    if counts_periods and request.time_at != "end":
        return Chart(cells, np.arange(len(ends) + 1.0), unit or "periods", from_period_zero=ends[0] == 0)
    edges = np.r_[_from_single_ages(table, request, ends[closed]), ends[~closed]]
    return Chart(cells, edges, unit)


def _name_the_calendar(headers: list[_Header]) -> bool:
    """Years, or months with their years, as in 2023 and `Mai 23`."""
    ends = [header.end for header in headers]
    are_years = all(_CALENDAR.fullmatch(f"{end:.0f}") for end in ends)
    return are_years or (len({header.stem for header in headers}) == len(headers) > 2 and len(set(ends)) <= 2)


def _in_one_unit(table: Table, labels: list[Any], headers: list[_Header]) -> tuple[Array, Array, str]:
    """Headers such as `1 month` and `1 year` in the commonest of their units."""
    starts, ends = np.array([(header.start, header.end) for header in headers]).T
    units = [header.unit for header in headers if header.unit]
    unit = max(units, key=units.count, default="")
    stems = {header.stem for header in headers if header.stem}
    if len(stems) <= 1:
        return starts, ends, unit
    if not stems <= dates.SECONDS.keys():
        raise DataError(f"{table.name('shipped')}: the columns {_listing(labels)} differ in their units. {_RENAME}")
    scale = np.array([dates.SECONDS[header.unit or unit] / dates.SECONDS[unit] for header in headers])
    return starts * scale, ends * scale, unit


def _from_spans(table: Table, labels: list[Any], starts: Array, ends: Array) -> tuple[Array, bool]:
    """The edges, and whether the spans all start with the new unit, as those of running totals do."""
    edges = np.r_[0, ends]
    if (starts == starts[0]).all() and starts[0] <= 1:
        return edges, True
    gaps = np.round(starts - edges[:-1], 6)
    if not np.isin(gaps[~np.isnan(gaps)], [0, 1]).all():
        raise DataError(
            f"{table.name('shipped')}: the periods {_listing(labels)} must start at age 0 and follow each other, with "
            "none left out. Add the missing ones, with 0 for no returns."
        )
    whole = ends[np.isfinite(ends)] + 1
    counts_from_zero = starts[0] == 0 and (gaps[1:] == 1).all() and not (whole % whole[0]).any()  # 0-2, 3-5, 6-11
    return (np.r_[0, ends + 1] if counts_from_zero else edges), False


def _from_single_ages(table: Table, request: Request, ages: Array) -> Array:
    """An age ends its period, unless the first is 0 or is out of step with the rest, as in 1, 4, 7 and 10."""
    steps = np.diff(ages)
    is_even = len(steps) > 0 and np.allclose(steps, steps[0])
    is_open = ages[0] == 0 or (is_even and len(steps) > 1 and not np.isclose(ages[0], steps[0]))
    if not is_open or request.time_at == "end":
        return np.r_[0, ages]
    if request.time_at is None:
        from_start = "are equally long, and the first begins with the new unit" if is_even else "begin at those ages"
        raise Question(
            f"{table.name('shipped')}: the headers, from {ages[0]:g} to {ages[-1]:g}, do not show where the periods "
            f"of age meet: {option('time_at', 'PLACE')}.",
            {
                "If each column counts the returns up to its age, since the age before": {"time_at": "end"},
                f"If the periods {from_start}": {"time_at": "start"},
            },
        )
    return steps[0] * np.arange(len(ages) + 1) if is_even else np.r_[ages, np.inf]


def _listing(labels: list[Any]) -> str:
    return str([str(label) for label in labels])
