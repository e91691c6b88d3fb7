"""The steps that the analysis of one fleet shares with that of several: from its records to a verdict, with dates."""

from typing import Any

import pandas as pd

from tttbridge.analysis.base import Judging
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.common.rate_units import Axis
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.records import Records
from tttbridge.repairable.phases import fleet_curve
from tttbridge.repairable.sizer import rocof_sizer, rocof_sizer_counts
from tttbridge.repairable.sizer_result import RocofSizer
from tttbridge.repairable.trend import TrendTests, trend_tests
from tttbridge.scalespace.kernels import get_kernel
from tttbridge.tables.counts import bins_of
from tttbridge.tables.dates import SECONDS
from tttbridge.tables.history import history_of

_DAYS_WITHOUT_CLOCK = 5  # the ends of a longer stretch are given to the day


def fleet_of(frame: pd.DataFrame, minimum: int = 0) -> EventHistory | BinnedCounts:
    """The checked form of a frame of `Records`, with at least `minimum` failures."""
    return bins_of(frame, minimum) if "counts" in frame else history_of(frame, minimum)


def sizer_of(frame: pd.DataFrame, judging: Judging, *, check: bool = True) -> RocofSizer:
    settings: dict[str, Any] = judging.for_map() | {"assume": judging.assume, "check": check}
    if "counts" not in frame:
        return rocof_sizer(history_of(frame, 0), **settings)
    return rocof_sizer_counts(frame["counts"], frame[["start", "end"]].to_numpy(), frame.get("exposure"), **settings)


def curve_of(sizer: RocofSizer) -> pd.DataFrame:
    """`time`, `rate`, `lower` and `upper`."""
    return fleet_curve(sizer._data, sizer._judged, get_kernel(sizer.kernel), sizer.alpha)


def trend_tests_of(sizer: RocofSizer) -> TrendTests | None:
    """None for counts, and where every failure ends a record, which the map's notes say."""
    try:
        return trend_tests(sizer._data, alpha=sizer.alpha) if isinstance(sizer._data, EventHistory) else None
    except TooFewFailuresError:
        return None


def _date_format(shortest: float, unit: str) -> str:
    return "%Y-%m-%d" if shortest * SECONDS[unit] > _DAYS_WITHOUT_CLOCK * SECONDS["days"] else "%Y-%m-%d %H:%M"


def _date(time: float, origin: pd.Timestamp, unit: str) -> pd.Timestamp:
    return origin + pd.Timedelta(seconds=round(time * SECONDS[unit]))


def with_dates(stretches: pd.DataFrame, records: Records) -> pd.DataFrame:
    """The `start` and `end` of regions or phases as dates too, if the times were dates."""
    if (origin := records.origin) is None:
        return stretches
    form = _date_format((stretches["end"] - stretches["start"]).min(), records.unit)
    dates = {
        end: [f"{_date(time, origin, records.unit):{form}}" for time in stretches[end]] for end in ("start", "end")
    }
    return stretches.assign(**{f"{end}_date": pd.array(texts, dtype="str") for end, texts in dates.items()})


class _DateLabel:
    """A time as a date. It is a class so that results can be pickled."""

    def __init__(self, origin: pd.Timestamp, unit: str, form: str) -> None:
        self.origin, self.unit, self.form = origin, unit, form

    def __call__(self, time: float) -> str:
        return f"{_date(time, self.origin, self.unit):{self.form}}"


def axis_of(records: Records) -> Axis:
    """How to speak of times and rates."""
    frame = records.frame
    per = (
        "exposure" if "exposure" in frame or ("multiplier" in frame and (frame["multiplier"] != 1).any()) else "system"
    )
    if per == "system" and ("system" not in frame or frame["system"].nunique() == 1):
        per = "fleet"
    if records.origin is None:
        return Axis("time", records.unit, per)
    form = _date_format(frame["end" if "counts" in frame else "time"].max() / 4, records.unit)
    return Axis("time", records.unit, per, _DateLabel(records.origin, records.unit, form))
