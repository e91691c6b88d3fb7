"""Columns of a table of events or counts that were given no role, and could change what its rows mean."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import dates, status, vocabulary
from tttbridge.tables.log_words import is_log_status
from tttbridge.tables.questions import Question
from tttbridge.tables.running_totals import names_total
from tttbridge.tables.table import Table

_NAMES_SYSTEMS = re.compile(
    r"\b(id|unit|serial|sn|tag|tail|vin|subject|device|item|host|node|server|computer|pump|truck|bus|car|plane|aircraft"
    r"|ship|turbine|motor|line|system|machine|asset|equipment|engine|vehicle|maschine|anlage|maquina|equipo)\b"
)
_NAMES_OTHER = re.compile(
    r"\b(cause|mode|reason|code|type|kind|class|category|severity|priority|part|component|comment|note|remark"
    r"|description|technician|operator|shift|cost|price|downtime|duration|order|ticket|year|month|week|day|quarter)s?\b"
)
_LABEL = re.compile(r"[^\W\d_]+[-_ #]?\d+\w?")  # such as M01 or "Pump 3"
_COUNTS = re.compile(
    r"((cum|cumulative|accumulated|running) )?((n|num|number|no|total)( of)? )?"
    r"(failure|fault|event|repair|incident|breakdown|defect|outage)s( count| to date| so far| ytd)?"
    r"|(failure|fault|event) count|counts?|(anzahl )?(ausfalle|storungen)|pannes|defaillances|fall[oa]s|averias|guasti"
)
_NAMES_EXPOSURE = re.compile(
    r"\b(hours|hrs|days|months|years|miles|mileage|km|cycles|runtime|uptime|usage|exposure|at risk|in service"
    r"|fleet size|population|units|machines|systems|vehicles|drives|installed base"
    r"|odometer|hour ?meter|(betriebs)?stunden|laufzeit|kilomet\w+|heures|horas)\b"
)
_NAMES_DURATION = re.compile(r"\b(hours|hrs|days|months|years|miles|km|cycles)\b")
_NAMES_RATE = re.compile(r"\b(rate|afr|pct|percent|per|mtbf)\b")
_NAMES_COST = re.compile(r"\b(cost|price|downtime|down|repair|lost|labou?r)\b")
_SURE_STEPS = 8  # so many steps forward within labels, and none back, are no chance
_SURE_GAIN = 11  # in Pearson's chi-square: the 0.1% point for one degree of freedom
_LEAST_SCATTER, _MOST_SCATTER = 0.3, 2.5  # of the Poisson variance; with less, the column is computed from the counts
_RATE_ROUNDING = 0.05  # how far a printed rate may be from the counts over the exposure


def _repeats_labels(series: pd.Series) -> bool:
    """Whether a column holds names or whole numbers, more than one and some of them twice."""
    if series.dtype.kind in "mM" or (series.dtype.kind == "f" and (series.dropna() % 1 != 0).any()):
        return False
    return 1 < series.dropna().astype(str).nunique() < series.count() and not dates.holds_dates(series)


def _sorts_the_times(series: pd.Series, times: Array) -> bool:
    steps = pd.Series(times).groupby(pd.factorize(series.astype(str))[0]).diff()
    return bool((np.diff(times) < 0).any() and (steps > 0).sum() >= _SURE_STEPS and not (steps < 0).any())


def _may_name_systems(series: pd.Series, times: Array) -> bool:
    title = names.words(series.name)
    if _sorts_the_times(series, times):
        return True
    if _NAMES_OTHER.search(title):
        return False
    labels = series.dropna().astype(str).unique()[:50]
    return bool(_NAMES_SYSTEMS.search(title)) or all(map(_LABEL.fullmatch, labels))


def _has_one_end_each(series: pd.Series, times: Array, ends: Array) -> bool:
    """Whether the last row of each label is an end of observation, which shows that the labels are systems."""
    rows = pd.DataFrame({"label": series.astype(str).to_numpy(), "time": times, "end": ends})
    last, closed = rows.groupby("label")["time"].max(), rows[rows["end"]].groupby("label")["time"].agg(["max", "size"])
    return bool((closed["max"].reindex(last.index) == last).all() and (closed["size"] == 1).all())


def system_column(table: Table, times: Array, ends: Array) -> object:
    """The name of an unused column that is shown to name the systems, or None. One that only may is asked about.

    `ends` marks the rows that end a record. To pool the systems would count the time of all as that of one.
    """
    repeating = table.free(_repeats_labels)
    shown = [series for series in repeating if ends.sum() > 1 and _has_one_end_each(series, times, ends)]
    if len(shown) == 1 and (ends.sum() > 2 or _may_name_systems(shown[0], times)):
        return shown[0].name
    possible = shown or [series for series in repeating if _may_name_systems(series, times)]
    if not possible:
        return None
    answers: dict[str, dict[str, object]] = {f"If {one.name!r} does": {"system": one.name} for one in possible[:3]}
    raise Question(
        f"system: the column {possible[0].name!r} may say which system each row belongs to.",
        answers | {"If all rows are one system": {"system": False}},
    )


def _numbers(series: pd.Series) -> Array:
    return series.to_numpy(dtype=float, na_value=np.nan) if series.dtype.kind in "iuf" else np.full(len(series), np.nan)


def _holds_counts(series: pd.Series) -> bool:
    values = _numbers(series)
    values = values[~np.isnan(values)]
    numbering = len(values) > 4 and (np.diff(np.sort(values)) == 1).all()
    return bool(_COUNTS.fullmatch(names.words(series.name)) and (values > 1).any() and not (values % 1).any()) and (
        not numbering
    )


def ask_about_periods(table: Table) -> None:
    """A table with counts of failures, and neither status nor systems, is more likely of periods than of failures."""
    found = table.free(_holds_counts)
    if not found or table.free(lambda s: s.name != found[0].name and (is_log_status(s) or status.resemblance(s) == 2)):
        return
    name = found[0].name
    answers: dict[str, dict[str, object]] = {"If each row is a period, such as a month": {"counts": name}}
    if not names_total(name):
        answers["If each row is a moment at which so many failures happened"] = {"quantity": name}
    answers["If each row is one failure"] = {"quantity": False}
    raise Question(f"counts: the column {name!r} seems to count failures.", answers)


def ends_count_nothing(table: Table, failed: Array) -> object:
    """The name of a column of counts that is 0 or empty in just the rows that are no failures, or None."""
    found = table.free(lambda s: _holds_counts(s) and np.array_equal(_numbers(s) > 0, failed))
    return found[0].name if len(found) == 1 and not failed.all() else None


def _gives_rate(exposure: Array, counts: Array, rate: Array) -> bool:
    known = (exposure > 0) & (counts > 0) & (rate > 0)
    factor = rate[known] * exposure[known] / counts[known]
    return bool(known.sum() > 3 and np.ptp(factor) < _RATE_ROUNDING * factor.min() and np.ptp(exposure[known]) > 0)


def _explains(series: pd.Series, counts: Array) -> bool:
    """Whether counts that vary beyond chance are a constant rate of this column, as they are of the tonnes produced."""
    title, values = names.words(series.name), _numbers(series)
    if _NAMES_COST.search(title) or _COUNTS.fullmatch(title) or re.fullmatch(vocabulary.MEASURE, title):
        return False
    known = (values > 0) & np.isfinite(values + counts)
    values, counts = values[known], counts[known]
    is_numbering = len(np.unique(np.diff(np.unique(values)))) == 1 and values.min() <= 1
    if not counts.any() or is_numbering or (values <= counts).all():  # the last is a part of the counts
        return False
    plain, exposed = (
        ((counts - expected) ** 2 / expected).sum()
        for expected in (counts.mean(), values * counts.sum() / values.sum())
    )
    return bool(plain - exposed > _SURE_GAIN and _LEAST_SCATTER < exposed / len(counts) < _MOST_SCATTER)


def exposure_column(table: Table, counts: Array) -> object:
    """The name of the unused column over which the table's own rates are taken, or None. One that may be the exposure
    is asked about: counts rise with use, so to ignore it would show a false trend."""
    rates = table.free(lambda s: _NAMES_RATE.search(names.words(s.name)))
    amounts = table.free(
        lambda s: s.dtype.kind in "iuf" and s.nunique() > 1 and not _NAMES_RATE.search(names.words(s.name))
    )
    amounts.sort(key=lambda s: not _NAMES_DURATION.search(names.words(s.name)))
    shown = [s for s in amounts if any(_gives_rate(_numbers(s), counts, _numbers(rate)) for rate in rates)]
    if len(shown) == 1:
        return shown[0].name
    titles = ((s, names.words(s.name)) for s in amounts)
    possible = shown or [s for s, title in titles if _NAMES_EXPOSURE.search(title) and not _NAMES_COST.search(title)]
    possible = possible or [series for series in amounts if _explains(series, counts)]
    if not possible:
        return None
    answers: dict[str, dict[str, object]] = {f"If {one.name!r} does": {"exposure": one.name} for one in possible[:3]}
    raise Question(
        f"exposure: the column {possible[0].name!r} may say how much the systems ran in each period.",
        answers | {"If they ran alike in all periods": {"exposure": False}},
    )


def ask_about_groups(table: Table, starts: Array) -> None:
    """Periods that repeat, once for each label of an unused column, are those of several groups."""
    rows = pd.DataFrame({"start": starts})
    if not rows.duplicated().any():
        return
    for series in table.free(_repeats_labels):
        if not rows.assign(label=series.astype(str).to_numpy()).duplicated().any():
            raise Question(
                f"by: the periods repeat, once for each {series.name!r}. For one verdict on all, add up their rows.",
                {"For a verdict on each": {"by": series.name}},
            )
