"""Names of periods, such as Q1_2024, 2024-H2, 2024M03 or 2024-W05, as the dates on which they start."""

import datetime
import re

import pandas as pd

_MONTHS_IN = {"q": 3, "h": 6, "m": 1}
_KIND, _JOIN = r"(?P<kind>q|qtr|h|m|w|wk|week)", r"[-_ /.']*"
_YEAR, _NUMBER = r"(?P<year>(19|20)\d\d)", r"(?P<number>\d\d?)"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        f"{_YEAR}{_JOIN}{_KIND} ?{_NUMBER}",
        f"{_KIND} ?{_NUMBER}[-_ /.']+{_YEAR}",
        rf"(?P<kind>[qh])(?P<number>\d){_JOIN}(?P<year>(19|20)?\d\d)",
        rf"(?P<number>\d)(?P<kind>[qh]){_JOIN}(?P<year>(19|20)?\d\d)",
        f"{_YEAR}(?P<kind>_){_NUMBER}",
    )
]
_FIRST_TWO_DIGIT_YEAR = 1969  # as in strptime


def _first_day(label: object) -> datetime.date | None:
    found = next(filter(None, (form.fullmatch(str(label).strip()) for form in _FORMS)), None)
    if found is None:
        return None
    year, number, kind = int(found["year"]), int(found["number"]), found["kind"][0].lower()
    if year < 100:
        year = _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100
    try:
        if kind == "w":
            return datetime.date.fromisocalendar(year, number, 1)
        return datetime.date(year, (number - 1) * _MONTHS_IN.get(kind, 1) + 1, 1)
    except ValueError:
        return None


def holds_periods(series: pd.Series) -> bool:
    sample = series.dropna().iloc[:50] if series.dtype.kind == "O" else ()
    return 2 * sum(_first_day(label) is not None for label in sample) > len(sample)


def as_dates(series: pd.Series) -> pd.Series:
    """A column of such names as ISO dates. What cannot be read stays as it is, for the calendar to refuse."""
    if not holds_periods(series):
        return series
    return series.astype(object).map(lambda label: str(_first_day(label) or label), na_action="ignore")
