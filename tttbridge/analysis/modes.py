"""The analysis by failure modes: every unit is at risk of every mode, and those lost to others are its suspensions."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Judging, Section, chosen
from tttbridge.analysis.group_result import NOT_JUDGED, GroupAnalysis
from tttbridge.analysis.grouping import Grouping
from tttbridge.analysis.lifetime_groups import lifetime_method
from tttbridge.common import wording
from tttbridge.common.errors import DataError
from tttbridge.common.rate_units import RateUnit
from tttbridge.common.result import result
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.lifetimes.weibull import weibull_of
from tttbridge.rates import phases_text
from tttbridge.rates.comparison.averages import lifetime_rates
from tttbridge.rates.comparison.text import rate_cells
from tttbridge.rates.phases import lifetime_phases
from tttbridge.rates.recording import as_recorded
from tttbridge.rates.rounding import for_estimates
from tttbridge.rates.shares import mode_shares
from tttbridge.tables.lifetimes import from_records

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tttbridge.plots.groups import GroupsPicture

MAX_MODES = 200  # each is judged on all the rows
_MOST_LISTED, _MOST_IN_HEADLINE = 6, 3
_WEIBULL_COLUMNS = ("weibull_shape", "weibull_shape_lower", "weibull_shape_upper")
_FEWEST_FAILURES = 2  # for phases or a Weibull
_DOES = {
    "constant": "shows no change",
    "increasing": "rises",
    "decreasing": "falls",
    "bathtub": "falls, then rises",
    "unimodal": "rises, then falls",
    "complex": "turns more than once",
    NOT_JUDGED: "has too few failures to tell",
}
_CAPTION = (
    "At the top are the rates of the failure modes on shared axes, and each mode's share of the whole rate by age. "
    "Below is each mode by itself, shaded where its rate rises or falls."
)
_ASSUMPTION = (
    "Each rate is that among the units still working. It says what would happen if another mode were removed only if "
    "the modes act independently, which the data cannot show."
)


@result
class ModeAnalysis(GroupAnalysis):
    """A verdict, a rate and phases for each failure mode. Print it for the verdict, and call `plot` for the figure.

    Attributes
    ----------
    groups : DataFrame
        A row a mode, whose label is in `group`, as in `GroupAnalysis`. `n` counts all units, `share` is the mode's
        share of all failures, and `rank` is 1 for the commonest. `weibull_shape` (`weibull_shape_lower` to
        `weibull_shape_upper`) is missing where a Weibull does not fit.
    phases : DataFrame
        The phases of each mode (`group`) that has two failures or more, as in `LifetimeAnalysis`.
    shares : DataFrame
        For each mode (`group`) and stretch of ages from `start` to `end`: its `failures`, and its `share` of the
        rate, from `lower` to `upper`. Each interval holds by itself.
    shape, pvalue, regions, tests, kind, n_failures, n_dropped, unit, form, columns, settings, notes
        As in `GroupAnalysis`. `comparison` is None, since modes are not groups of units.

    Examples
    --------
    >>> import numpy as np, tttbridge as tb
    >>> rng = np.random.default_rng(0)
    >>> lives = np.array([rng.exponential(2, 150), rng.weibull(4, 150)])
    >>> found = tb.analyze(lives.min(axis=0), mode=np.array(["board", "seal"])[lives.argmin(axis=0)], n_resamples=199)
    >>> found.to_frame()[["group", "shape", "n"]].values.tolist()
    [['board', 'constant', 150], ['seal', 'increasing', 150]]

    References
    ----------
    docs/groups.md explains the result, and docs/methods/groups.md the method.
    """

    phases: pd.DataFrame
    shares: pd.DataFrame
    _noun: ClassVar[str] = "mode"

    def findings(self) -> list[str]:
        lines = [f"Each mode is judged on all {self._units():,} units, with the other modes as suspensions."]
        return [*lines, *self._change_findings(), *self._share_lines()]

    def caption(self) -> str:
        return _CAPTION

    def sections(self) -> list[Section]:
        ranked = self.groups.sort_values("rank", kind="stable")
        unit = RateUnit.suiting(ranked["rate"], self.unit)
        table = pd.DataFrame({"mode": ranked["group"], "n_failures": ranked["n_failures"]})
        table["share"] = [f"{share:.0%}" for share in ranked["share"]]
        table[f"average rate {unit.text}"] = rate_cells(ranked, unit)
        shapes = ranked[list(_WEIBULL_COLUMNS)].map(lambda shape: wording.rounded(shape) if shape > 0 else "")
        table["Weibull shape"] = ["{} ({} to {})".format(*row) if row[0] else "" for row in shapes.to_numpy()]
        lines = ["A Weibull shape above 1 suggests wear-out. It assumes that model, and is not the verdict."]
        sections = [Section("The modes by their share of the failures", lines, table), *super().sections()]
        for label, phases in self.phases.groupby("group", sort=False):
            shown = phases_text.phase_table(phases.reset_index(drop=True), self._axis)
            sections.append(Section(f"Phases of {label}", [], shown))
        return [*sections, Section("Each mode's share of the rate, by age", [], self._share_table())]

    def assumptions(self) -> list[str]:
        return [_ASSUMPTION]

    def _change_headline(self) -> str:
        ranked = self.groups.sort_values("rank", kind="stable")
        if self.regions.empty or len(ranked) > _MOST_IN_HEADLINE:
            return super()._change_headline()
        shapes = zip(ranked["group"], ranked["shape"], strict=True)
        return "The failure rate by mode: " + "; ".join(f"{label} {_DOES[shape]}" for label, shape in shapes)

    def _units(self) -> int:
        return int(self.groups["n"].max())

    def _phase_lines(self, label: Any) -> list[str]:
        phases = self.phases[self.phases["group"] == label].drop(columns="group").reset_index(drop=True)
        return phases_text.phase_lines(phases, self._regions_of(label), self._axis)

    def _change_lines(self, label: Any, shape: str) -> list[str]:
        return self._phase_lines(label)

    def _unchanged_lines(self, *, any_changes: bool) -> list[str]:
        labels = self.groups["group"][self.groups["shape"] == "constant"]
        if len(labels) > _MOST_LISTED:
            return super()._unchanged_lines(any_changes=any_changes)
        return [f"{label}: no evidence of a change. {' '.join(self._phase_lines(label))}" for label in labels]

    def _share_lines(self) -> list[str]:
        """The commonest mode early in life and late in it."""
        leading = self.shares.loc[self.shares.groupby("start")["failures"].idxmax()].to_dict("records")
        if len(leading) < 2 or len(self.groups) < 2:
            return []
        early, late = leading[0], leading[-1]
        still = "still " if late["group"] == early["group"] else ""
        ages = self._axis.point(wording.number(early["end"])), self._axis.point(wording.number(late["start"]))
        return [
            f"Up to {ages[0]} the commonest mode is {early['group']}, with {_share_cell(early)} of the rate. "
            f"After {ages[1]} it is {still}{late['group']}, with {_share_cell(late)}."
        ]

    def _share_table(self) -> pd.DataFrame:
        stretches = self.shares.drop_duplicates("start")
        ages = [" to ".join(wording.range_ends(row)) for row in stretches.itertuples()]
        columns = {f"age ({self.unit})" if self.unit else "age": ages}
        for label in self.groups.sort_values("rank", kind="stable")["group"][:_MOST_LISTED]:
            rows = self.shares[self.shares["group"] == label]
            columns[f"mode {label}"] = [_share_cell(row) for row in rows.to_dict("records")]
        return pd.DataFrame(columns)

    def _verdict_table(self) -> pd.DataFrame:
        return super()._verdict_table().rename(columns={"group": "mode"})

    def _notable(self) -> list[int]:
        return np.argsort(self.groups["rank"].to_numpy(), kind="stable").tolist()

    def _beside(self, picture: "GroupsPicture", style: Any) -> Callable[["Axes"], object] | None:
        from tttbridge.plots.groups import draw_shares

        return lambda ax: draw_shares(ax, self.shares, picture, style)

    def _counts(self) -> str:
        return f"{wording.units_read(self._units(), self.n_failures)}, in {wording.counted(len(self.groups), 'mode')}"


def _share_cell(row: Mapping[Any, Any]) -> str:
    return f"{row['share']:.0%} ({row['lower']:.0%} to {row['upper']:.0%})"


def _of_mode(data: Lifetimes, code: int) -> Lifetimes:
    """A unit lost to another mode between two inspections left at some time between them."""
    return dataclasses.replace(data, event=data.event & (data.label == code), label=None, notes=(), n_dropped=0)


def _weibull_shape(data: Lifetimes, judging: Judging) -> tuple[float, ...]:
    """With its interval; missing where no Weibull fits."""
    try:
        data = for_estimates(data, judging.heaping).data
        data.require_failures(_FEWEST_FAILURES)
        fit = weibull_of(data, judging.alpha)
    except DataError:
        return np.nan, np.nan, np.nan
    return (np.nan, np.nan, np.nan) if fit.fits is False else (fit.shape, *fit.shape_interval)


def _phases(data: Lifetimes, regions: pd.DataFrame, judging: Judging) -> pd.DataFrame | None:
    recorded = as_recorded(data, judging.heaping)
    return lifetime_phases(recorded, regions, judging.alpha) if recorded.data.n_failures >= _FEWEST_FAILURES else None


def _table(parts: list[Lifetimes], labels: list[Any], judging: Judging) -> pd.DataFrame:
    counted = [as_recorded(part, judging.heaping).data if part.has_intervals else part for part in parts]
    rates = pd.concat([lifetime_rates(part, 1, judging.alpha) for part in counted], ignore_index=True)
    table = pd.DataFrame({"group": labels, "n": parts[0].n}).join(rates)
    table["n_failures"] = [part.n_failures for part in parts]
    table["share"] = table["n_failures"] / table["n_failures"].sum()
    table["rank"] = table["n_failures"].rank(method="min", ascending=False).astype("Int64")
    table[list(_WEIBULL_COLUMNS)] = [_weibull_shape(part, judging) for part in parts]
    return table


def analyze_modes(records: Records, settings: dict[str, Any], judging: Judging) -> ModeAnalysis:
    """A verdict for each label in the records' `mode` column."""
    groups.check_options(judging)
    grouping = Grouping.of(records.frame["mode"], "mode", MAX_MODES)
    data = from_records(records, grouping.codes)
    parts = [_of_mode(data, code) for code in range(len(grouping.labels))]
    table, method = (
        _table(parts, grouping.labels, judging),
        lifetime_method(parts, records.unit, judging, of_modes=True),
    )
    judged = groups.judge_each(method, table["n_failures"], judging.progress)
    fields = groups.group_fields(records, table, judged, method, judging)
    regions = fields["regions"]
    phases = [
        _phases(part, regions[regions["group"] == label], judging)
        for part, label in zip(parts, grouping.labels, strict=True)
    ]
    all_phases = groups.stacked(phases, grouping.labels)
    return ModeAnalysis(
        **fields,
        settings=settings | chosen(adjust=judging.adjust, n_resamples=judging.n_resamples),
        notes=data.notes,
        comparison=None,
        phases=pd.DataFrame(columns=["group", "start", "end"]) if all_phases is None else all_phases,
        shares=mode_shares(data, grouping.labels, judging.alpha),
        _spans=np.tile([data.origin, data.time.max()], (len(parts), 1)),
    )
