"""The analysis of repairable systems: the verdict on their rate of failures, and the trend tests."""

import dataclasses
import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from tttbridge.analysis import fleet, groups
from tttbridge.analysis.base import Analysis, Judging, Section, as_table, chosen
from tttbridge.analysis.event_groups import analyze_fleet_groups
from tttbridge.common import wording
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.rate_units import Axis
from tttbridge.common.result import result
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.data.history import EventHistory
from tttbridge.data.records import Records
from tttbridge.rates import phases_text
from tttbridge.repairable.phases import fleet_phases
from tttbridge.repairable.sizer_result import RocofSizer
from tttbridge.repairable.trend import NAMES, TrendTests
from tttbridge.scalespace.kernels import KernelName
from tttbridge.tables.event_log import event_records
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.periods import count_records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAPTION = (
    "At the top is the rate of failures against time, with the rates observed and the average of each phase. The map "
    "below it is coloured where the data show the rate rising or falling: its lower rows look at fine detail and its "
    "upper rows at the broad trend. The row above them marks the verdict's ranges, which a steady trend can give too."
)
_ASSUMPTION = "All failures during observation are taken to have been recorded, and systems to fail independently."
_QUIET_SHARE = 0.2  # of the record: a longer wait for the first failure gets a sentence
_LEVELLED = "The rates are those of a system of the fleet's average quality."
_ON_TESTS = "These tests look for one steady trend, in which a fall and a rise can cancel."


@result
class EventAnalysis(Analysis):
    """The analysis of repairable systems. Print it for the verdict, and call `plot` for the figure.

    Attributes
    ----------
    shape, pvalue, regions, n_failures, n_dropped, unit, form, columns, settings, notes
        As in every `Analysis`. `shape` is "constant" also where the headline reads "Cannot tell".
    phases : DataFrame
        A row for each stretch of time (`start`, `end`], with its `failures` and `exposure`, its average `rate`
        (`lower` to `upper`) and its `ratio` to the row before (`ratio_lower` to `ratio_upper`). All these intervals
        hold at once, and allow for what the verdict allows for. `start_lower` and `start_upper` bound a step's time.
    rate : DataFrame
        The smoothed `rate` at about 200 values of `time`, with an approximate band from `lower` to `upper`.
    n_systems : int or None
        The number of systems; None for counts.
    origin : str or None
        The date of time 0, if the times were dates. `regions` and `phases` then have `start_date` and `end_date`.
    sizer : RocofSizer
        The map that gives the verdict, and what it allows for.
    tests : TrendTests or None
        The classical trend tests, which counts do not have.

    Examples
    --------
    >>> import tttbridge as tb
    >>> found = tb.analyze_events(tb.datasets.load("coal"), n_resamples=499)
    >>> found.shape, bool(found.phases["ratio_upper"].iloc[1] < 1)
    ('decreasing', True)
    """

    phases: pd.DataFrame
    rate: pd.DataFrame
    n_systems: int | None
    origin: str | None
    sizer: RocofSizer
    tests: TrendTests | None
    _axis: Axis
    _tests_asked_for: bool

    def to_frame(self) -> pd.DataFrame:
        """One row, with the columns that a group has."""
        systems = {} if self.n_systems is None else {"n_systems": self.n_systems}
        return groups.single_row(self, systems | {"n_failures": self.n_failures})

    def axis(self) -> Axis:
        return self._axis

    def headline(self) -> str:
        return phases_text.headline(self.sizer.shape, self.pvalue, self.sizer.n_resamples, self.phases)

    def findings(self) -> list[str]:
        lines = phases_text.phase_lines(self.phases, self.regions, self._axis)
        lines += self._quiet_start()
        if membership := self.sizer._judged.membership:
            lines.append(f"{membership.sentence(self.shape != 'constant')} {_LEVELLED}")
        return [*lines, *self.sizer._grounds(), *self._tests_findings()]

    def _quiet_start(self) -> list[str]:
        data = self.sizer._data
        if not isinstance(data, EventHistory) or self.shape == "constant":
            return []
        first, exposure = float(data.time[0]), data.exposure
        quiet = first - exposure.low > _QUIET_SHARE * exposure.span
        return [f"No failure came before {self._axis.point(self._axis.number(first))}."] if quiet else []

    def _tests_findings(self) -> list[str]:
        """One line, on the test that assumes no more than the verdict does."""
        if self.tests is None:
            return []
        table = self.tests.table
        robust = self.sizer.null == "shuffled gaps" and not math.isnan(table.loc["lewis_robinson", "pvalue"])
        test = "lewis_robinson" if robust else "laplace"
        pvalue, direction = table.loc[test, ["pvalue", "direction"]]
        finding = {"increasing": "a rise", "decreasing": "a fall"}.get(direction, "none")
        line = f"The {NAMES[test]} test, for a steady trend alone, finds {finding} ({wording.p_text(pvalue)})."
        unconfirmed = self.shape == "constant" and direction in wording.VERBS
        return [f"{line} Treat that as a lead to follow up." if unconfirmed else line]

    def plot(self, *, style: str = "colour", narrow: bool = False) -> "Figure":
        """Draw the rate against time with its phases, the map that gives the verdict, and what was at risk.

        Parameters
        ----------
        style : {"colour", "bw"}
            The colours.
        narrow : bool, default False
            Whether to lay it out for a phone or one column of a page.

        Returns
        -------
        matplotlib.figure.Figure
            Neither shown nor saved. The paper's family of estimates is `self.sizer.plot()`.
        """
        from tttbridge.analysis.event_figure import draw_events

        return draw_events(self, style, narrow)

    def caption(self) -> str:
        return _CAPTION

    def sections(self) -> list[Section]:
        if self.tests is None:
            return []
        table = self.tests.table.drop(columns="df").rename(index=NAMES).reset_index()
        return [Section("Tests", [_ON_TESTS, *self._notes_on_tests()], table, folded="Each test")]

    def assumptions(self) -> list[str]:
        return [_ASSUMPTION]

    def _notes_on_tests(self) -> tuple[str, ...]:
        return tuple(note for note in self.tests.notes if note not in self.notes) if self.tests else ()

    def _counts(self) -> str:
        window = f"from time {wording.number(self.sizer.start, 6)} to {wording.number(self.sizer.end, 6)} {self.unit}"
        since = "" if self.origin is None else f" since {self.origin}"
        return f"{wording.failures_read(self.n_failures, self.n_systems)}, {window.strip()}{since}"

    def _details(self) -> list[str]:
        details = [phases_text.phase_text(self.phases, self._axis, self.sizer.alpha)]
        if self.tests is not None and self._tests_asked_for:
            details.append(dataclasses.replace(self.tests, notes=self._notes_on_tests()).summary())
        return details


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
        Cumulative times, calendar dates or, with `gaps`, times between failures. With `counts`, each period's start.
    system : column name or array_like, optional
        The machine that each row belongs to. False says that all rows are one system.
    start, end : column name, float or date, optional
        The window of observation, or with `counts` the bounds of each period. Rows of one system with different
        starts lie in different windows, and the time between windows is no exposure.
    multiplier : column name or array_like, optional
        Each system's exposure relative to the others, such as its load.
    gaps : bool, default False
        Whether the times run from each system's previous row.
    counts : column name or array_like, optional
        The failures in each period. Each row is then a period.
    exposure : column name or array_like, optional
        With `counts`, each period's time at risk. False takes the periods' lengths, whatever the other columns.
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
