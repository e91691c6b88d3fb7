"""The result of the analysis of one fleet, and its words."""

import dataclasses
import math
from typing import TYPE_CHECKING

import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Section
from tttbridge.common import wording
from tttbridge.common.rate_units import Axis
from tttbridge.common.result import result
from tttbridge.data.history import EventHistory
from tttbridge.rates import phases_text
from tttbridge.repairable.sizer_result import RocofSizer
from tttbridge.repairable.trend import NAMES, TrendTests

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
