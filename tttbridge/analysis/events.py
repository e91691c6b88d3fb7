"""The analysis of repairable systems: the verdict on their rate of failures, and the trend tests."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Judging, as_table, chosen
from tttbridge.common import options, wording
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.result import result
from tttbridge.data.records import Records
from tttbridge.repairable.sizer import rocof_sizer, rocof_sizer_counts
from tttbridge.repairable.sizer_result import RocofSizer
from tttbridge.repairable.trend import TrendTests, trend_tests
from tttbridge.scalespace.kernels import KernelName
from tttbridge.tables.dates import SECONDS
from tttbridge.tables.event_log import event_records
from tttbridge.tables.periods import count_records

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@result
class EventAnalysis(Analysis):
    """`sizer` holds the map, and `tests` the trend tests, which counts do not have. `origin` is the date of time 0."""

    n_systems: int | None
    origin: str | None
    sizer: RocofSizer
    tests: TrendTests | None

    def to_frame(self) -> pd.DataFrame:
        """One row, with the columns that a group has."""
        systems = {} if self.n_systems is None else {"n_systems": self.n_systems}
        return groups.single_row(self, systems | {"n_failures": self.n_failures})

    def headline(self) -> str:
        return self.sizer.headline()

    def findings(self) -> list[str]:
        lines = wording.region_lines(self.regions, self.sizer.shape, "time", self.unit)
        if self.shape == "constant" and self.tests is not None:
            pvalue, direction = self.tests.table.loc["laplace", ["pvalue", "direction"]]
            if direction in wording.VERBS:
                lines.append(
                    f"The Laplace test, which looks for a steady trend alone, suggests that the rate "
                    f"{wording.VERBS[direction]} ({wording.p_text(pvalue)}). Treat that as a lead to follow up."
                )
        return lines

    def plot(self, *, style: str = "colour", narrow: bool = False) -> "Figure":
        from tttbridge.plots.maps import map_legend
        from tttbridge.plots.rocof import add_date_axis

        unit = self.unit if self.origin is None else f"{self.unit} since {self.origin}"
        figure = self.sizer.plot(style=style, unit=unit, title=self.headline().replace(" (", "\n(" if narrow else " ("))
        if self.origin is not None:
            add_date_axis(figure, pd.Timestamp(self.origin), SECONDS[self.unit])
        if narrow:
            figure.set_figwidth(6)
            figure.legends.clear()
            map_legend(figure, style)
        return figure

    def _counts(self) -> str:
        window = f"from time {wording.number(self.sizer.start, 6)} to {wording.number(self.sizer.end, 6)} {self.unit}"
        since = "" if self.origin is None else f" since {self.origin}"
        return f"{wording.failures_read(self.n_failures, self.n_systems)}, {window.strip()}{since}"

    def _details(self) -> list[str]:
        if self.tests is None:
            return []
        fresh = tuple(note for note in self.tests.notes if note not in self.notes)
        return [dataclasses.replace(self.tests, notes=fresh).summary()]


def analyze_events(
    x: Any,
    event: Any = None,
    *,
    time: Any = None,
    system: Any = None,
    start: Any = None,
    end: Any = None,
    multiplier: Any = None,
    gaps: bool = False,
    counts: Any = None,
    exposure: Any = None,
    by: Any = None,
    alpha: float = 0.05,
    adjust: groups.Adjustment = "holm",
    kernel: KernelName = "epanechnikov",
    n_resamples: int | None = None,
    rng: Rng = None,
    progress: bool | None = None,
    failure: Any = None,
    quantity: Any = None,
    unit: str | None = None,
    date_format: str | None = None,
    dropna: bool = False,
) -> Analysis:
    """The verdict on repairable systems, with the trend tests. `x` and `by` are as in `analyze`.

    The times are cumulative, calendar dates or, with `gaps`, times between failures. `start` and `end` of observation
    are each a column, a number or a date. With `counts` each row is a period, which may have an `exposure`.
    """
    shared = {"time": time, "start": start, "end": end, "by": by, "unit": unit, "date_format": date_format}
    failures = {"event": event, "system": system, "multiplier": multiplier, "failure": failure, "quantity": quantity}
    unused = {"exposure": exposure} if counts is None else failures | {"gaps": gaps or None}
    for name, value in unused.items():
        if value is not None:
            raise ValueError(f"{name} {'needs' if counts is None else 'cannot go with'} counts.")
    if counts is None:
        records = event_records(as_table(x), gaps=gaps, dropna=dropna, **shared, **failures)
    else:
        records = count_records(as_table(x), counts=counts, exposure=exposure, dropna=dropna, **shared)
    if not isinstance(x, pd.DataFrame):
        records = dataclasses.replace(records, columns={})
    given = chosen(start=start, end=end, gaps=gaps or None, failure=failure, date_format=date_format)
    given |= chosen(dropna=dropna or None)
    judging = Judging(alpha=alpha, adjust=adjust, kernel=kernel, n_resamples=n_resamples, rng=rng, progress=progress)
    return analyze_records(records, given, judging)


def _sizer(frame: pd.DataFrame, **settings: Any) -> RocofSizer:
    if "counts" not in frame:
        return rocof_sizer(frame, **settings)
    return rocof_sizer_counts(frame["counts"], frame[["start", "end"]].to_numpy(), frame.get("exposure"), **settings)


def _with_dates(regions: pd.DataFrame, records: Records) -> pd.DataFrame:
    """The regions' ends as dates too, if the times were dates; to the day, unless a region is short."""
    if records.origin is None:
        return regions
    seconds = regions[["start", "end"]] * SECONDS[records.unit]
    form = "%Y-%m-%d" if ((seconds["end"] - seconds["start"]) > 5 * SECONDS["days"]).all() else "%Y-%m-%d %H:%M"
    dates = {name: records.origin + pd.to_timedelta(values.round(), unit="s") for name, values in seconds.items()}
    return regions.assign(**{f"{name}_date": values.dt.strftime(form) for name, values in dates.items()})


def analyze_records(records: Records, given: dict[str, Any], judging: Judging) -> Analysis:
    """`analyze_events` once the table is read. `given` are the options that it was read with."""
    alpha = judging.alpha
    settings = given | chosen(
        alpha=alpha, kernel=judging.kernel, n_resamples=judging.n_resamples, seed=seed_of(judging.rng)
    )
    if "group" in records.frame:
        method = _group_method(records, judging.for_map())
        return groups.analyze_groups(records, method, settings, alpha, judging.adjust, judging.progress)
    sizer = _sizer(records.frame, **judging.for_map())
    return EventAnalysis(
        shape=sizer.shape,
        pvalue=sizer.pvalue,
        regions=_with_dates(sizer.regions, records),
        n_failures=sizer.n_failures,
        n_dropped=records.n_dropped,
        unit=records.unit,
        columns=records.columns,
        settings=settings | {"n_resamples": sizer.n_resamples},
        notes=tuple(dict.fromkeys([*records.notes, *sizer.notes])),
        n_systems=sizer.n_systems,
        origin=None if records.origin is None else str(records.origin).removesuffix(" 00:00:00"),
        sizer=sizer,
        tests=None if "counts" in records.frame else _trend_tests(records.frame, alpha),
    )


def _trend_tests(frame: pd.DataFrame, alpha: float) -> TrendTests | None:
    try:
        return trend_tests(frame, alpha=alpha)
    except DataError:  # every failure ends a record; the map's notes say so
        return None


def _group_method(records: Records, judging: dict[str, Any]) -> groups.Method:
    n_groups, alpha = records.frame["group"].nunique(), judging["alpha"]

    def judge(part: Records) -> groups.Judged:
        sizer = _sizer(part.frame, **judging)
        pvalue = float(sizer.pvalue or 1)
        if groups.needs_resolving(pvalue, sizer.n_resamples, alpha, n_groups):
            more = min(math.ceil(2 * n_groups / alpha), options.MAX_RESAMPLES)
            pvalue = float(_sizer(part.frame, check=False, **(judging | {"n_resamples": more})).pvalue or 1)
        rates = sizer._fit.rate
        curve = groups.Curve.of(sizer.locations, sizer.locations, rates[2 * len(rates) // 3].clip(0))
        return groups.Judged(sizer.shape, pvalue, _with_dates(sizer.regions, part), sizer.notes, curve)

    def count(frame: pd.DataFrame) -> dict[str, int]:
        if "counts" in frame:
            return {"n_failures": int(frame["counts"].sum())}
        systems = frame["system"].nunique() if "system" in frame else 1
        return {"n_systems": systems, "n_failures": int(frame["event"].sum())}

    return groups.Method("events", count, judge, None)
