"""The analysis by groups as the user gets it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from tttbridge.analysis.base import Analysis, Section
from tttbridge.common import wording
from tttbridge.common.arrays import Array
from tttbridge.common.multiplicity import METHOD_NAMES
from tttbridge.common.rate_units import Axis
from tttbridge.common.result import result
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.comparison.result import MOST_DRAWN, Comparison
from tttbridge.rates.comparison.text import WITHIN_RANGES, Teller
from tttbridge.rates.curve import rate_curve
from tttbridge.rates.rounding import for_estimates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tttbridge.plots.groups import GroupsPicture

NOT_JUDGED = "too few failures"
_NO_CHANGE_SHOWN = {"constant": "no evidence of a change", NOT_JUDGED: "too few failures: its average"}
_MOST_TOLD = 8  # groups whose own change gets a sentence
_MOST_PRINTED = 60  # rows of a table in the text; the frame, the CSV and the report have all
_CAPTION = (
    "At the top are the groups' failure rates on shared axes, and each group's rate over that of the others at like "
    "{0}s, with its interval. A filled circle marks a group that stands out over all {0}s together, and a diamond one "
    "that does so only at some. Below is each group by itself, shaded where its rate rises or falls."
)
_ASSUMPTIONS = {
    "lifetimes": "The units of a group are taken to be independent and alike, and all their failures to have been "
    "recorded.",
    "events": "The systems are taken to fail independently of one another, and all failures to have been recorded.",
}
_NO_CAUSE = "A difference between groups may come from anything that goes with the group, such as its site or duty."


@result
class GroupAnalysis(Analysis):
    """How groups compare, and whether the rate of each changes. Print it for the verdict; `plot` draws the figure.

    Attributes
    ----------
    comparison : Comparison or None
        Whether the groups' rates differ at like ages, which is worse and where. None for failure modes.
    groups : DataFrame
        A row a `group`: its `shape`, `pvalue` and `pvalue_adjusted`; the counts, the average `rate`, the `ratio` and
        the `rank` that `Comparison.groups` describes; `tests_pvalue` and `tests_pvalue_adjusted` if the tests were
        asked for; the advice, given a `cost_ratio`; and its `ranges` and `note` in words.
    shape : str or None
        The shape that all the groups that could be judged share, if they do.
    pvalue : float or None
        The least adjusted p-value, which tests whether any group's rate changes. That of a difference between the
        groups is `comparison.pvalue`.
    regions : DataFrame
        The ranges within which a `group`'s rate rises or falls.
    tests : DataFrame or None
        With `tests=True`, a row for each group and test.
    kind : str
        "lifetimes" or "events".
    n_failures, n_dropped, unit, form, columns, settings, notes
        As in every `Analysis`.

    Examples
    --------
    >>> import numpy as np, tttbridge as tb
    >>> hours = np.random.default_rng(1).exponential(np.repeat([100, 300], 60))
    >>> found = tb.analyze(hours, by=np.repeat(["A", "B"], 60), n_resamples=199)
    >>> found.comparison.differ, found.shape
    (True, 'constant')

    References
    ----------
    docs/groups.md explains the result, and docs/methods/groups.md the method.
    """

    kind: str
    groups: pd.DataFrame
    comparison: Comparison | None
    tests: pd.DataFrame | None
    _axis: Axis
    _heaping: bool
    _curves: list[pd.DataFrame | Lifetimes | None]
    _spans: Array  # groups x 2: the first and last age under observation
    _noun: ClassVar[str] = "group"

    def to_frame(self) -> pd.DataFrame:
        """A row a group, as in `groups`."""
        return self.groups.copy()

    def axis(self) -> Axis:
        return self._axis

    def headline(self) -> str:
        return self.comparison.headline() if self.comparison and self._compared else self._change_headline()

    def findings(self) -> list[str]:
        if self.comparison and self._compared:
            return [*self.comparison.findings(), f"{self._change_headline()}.", *self._change_findings()]
        return self._change_findings()

    def group_notes(self) -> list[str]:
        """Each caveat once, with the groups that it applies to."""
        owners: dict[str, list[str]] = {}
        for label, notes in zip(self.groups["group"], self.groups["note"], strict=True):
            for note in filter(None, notes.split("\n")):
                owners.setdefault(note, []).append(str(label))
        return [
            f"{', '.join(labels[:5])}{f' and {len(labels) - 5:,} more' if len(labels) > 5 else ''}: {note}"
            for note, labels in owners.items()
            if note not in self.notes
        ]

    def plot(self, *, style: str = "colour", narrow: bool = False) -> "Figure":
        """Draw the rates on shared axes, how they compare, and each by itself: of many, the 24 that stand out most.

        Parameters
        ----------
        style : {"colour", "bw"}
            The colours.
        narrow : bool, default False
            Whether to stack the panels, for a phone or one column of a page.

        Returns
        -------
        matplotlib.figure.Figure
            Neither shown nor saved.
        """
        from tttbridge.plots.groups import MOST_NAMED, GroupsPicture, Panel, draw_groups

        notable = self._notable()
        shown, panels = sorted(notable[:MOST_DRAWN]), []
        for place in shown:
            row = self.groups.iloc[place]
            verdict = f"{row['shape']}, adjusted {wording.p_text(row['pvalue_adjusted'])}"
            verdict = _NO_CHANGE_SHOWN.get(row["shape"], verdict)
            label = row["group"]
            panels.append(Panel(str(label), verdict, self._curve(place), self._regions_of(label), self._higher(label)))
        named = sorted(shown.index(place) for place in notable[:MOST_NAMED])
        remark = f"The {len(shown)} of {len(notable):,} that stand out most" if len(shown) < len(notable) else ""
        picture = GroupsPicture(self.headline(), self._axis, panels, named, remark)
        return draw_groups(picture, self._beside(picture, style), style, narrow)

    def caption(self) -> str:
        return _CAPTION.format(self._axis.name)

    def sections(self) -> list[Section]:
        sections = []
        if self.comparison is not None:
            sections.append(Section("The groups by rank", [self._table_key()], Teller(self.comparison).table()))
            if len(self.groups) > 2 and len(self.comparison.regions):  # for two, the findings say it all
                sections.append(
                    Section("Where the groups differ", [WITHIN_RANGES], Teller(self.comparison).range_table())
                )
        lines = [f"Each p-value tests a constant rate in that {self._noun}. The verdict goes by the adjusted one."]
        sections.append(Section(f"Change within each {self._noun}", lines, self._verdict_table()))
        if self.tests is not None:
            lines = ["Among so many tests, a single small p-value is often chance."]
            sections.append(
                Section("Tests", lines, self.tests.drop(columns="overall_pvalue", errors="ignore"), folded="Each test")
            )
        return sections + self._advice_sections()

    def assumptions(self) -> list[str]:
        return [_ASSUMPTIONS[self.kind], _NO_CAUSE]

    @property
    def _compared(self) -> bool:
        return len(self.groups) > 1

    def _change_headline(self) -> str:
        judged, changing = self.groups["pvalue"].count(), self.regions["group"].nunique()
        if not judged:
            return f"No {self._noun} has enough failures to judge whether its rate changes"
        among = wording.counted(judged, self._noun) + ("" if judged == len(self.groups) else " that could be judged")
        changes = f"the failure rate changes with {self._axis.name} in"
        if not changing:
            return f"No evidence that {changes} {'any of ' if judged > 2 else 'either of ' * (judged - 1)}the {among}"
        return f"{changes.capitalize()} {changing:,} of {among}"

    def _change_findings(self) -> list[str]:
        changing = self.groups[self.groups["ranges"] != ""]
        told = changing.nsmallest(_MOST_TOLD, "pvalue").sort_index()
        lines = []
        for row in told.to_dict("records"):
            said = self._change_lines(row["group"], row["shape"])
            if np.isfinite(row.get("replace_at", np.inf)):
                age = self._axis.point(wording.number(row["replace_at"]))
                said.append(f"Replacing working units at {age} saves about {row['saving']:.0%}.")
            lines.append(f"{row['group']}: {row['shape']}. {' '.join(said)}")
        if more := len(changing) - len(told):
            lines.append(f"It changes in {wording.counted(more, f'more {self._noun}')}, listed in the table.")
        lines += self._unchanged_lines(any_changes=len(changing) > 0)
        if small := int(self.groups["pvalue"].isna().sum()):
            lines.append(f"Too few failures to judge a change: {wording.counted(small, self._noun)}.")
        if self.groups["pvalue"].count() > 1:
            method = METHOD_NAMES[self.settings["adjust"]]
            lines.append(f"These verdicts allow for the number of {self._noun}s, by {method}.")
        return lines

    def _change_lines(self, label: Any, shape: str) -> list[str]:
        return wording.region_lines(self._regions_of(label), shape, self._axis.name, self.unit)[:-1]

    def _unchanged_lines(self, *, any_changes: bool) -> list[str]:
        if not (constant := int((self.groups["shape"] == "constant").sum())):
            return []
        opening = f"No evidence of change in {wording.counted(constant, self._noun)}. " if any_changes else ""
        return [opening + wording.NOT_PROOF]

    def _regions_of(self, label: Any) -> pd.DataFrame:
        return self.regions[self.regions["group"] == label]

    def _higher(self, label: Any) -> list[tuple[float, float]]:
        if self.comparison is None:
            return []
        regions = self.comparison.regions
        own = regions[(regions["group"] == label) & (regions["direction"] == "higher")]
        return list(zip(own["start"], own["end"], strict=True))

    def _notable(self) -> list[int]:
        """The groups' places, taking in turn those that differ most surely and those whose rate changes most surely."""
        by_change = np.argsort(self.groups["pvalue"].to_numpy(), kind="stable")
        if self.comparison is None:
            return by_change.tolist()
        by_difference = self.comparison._notable(len(by_change))
        return list(dict.fromkeys(np.column_stack([by_difference, by_change]).ravel().tolist()))

    def _curve(self, place: int) -> pd.DataFrame:
        curve, row = self._curves[place], self.groups.iloc[place]
        if isinstance(curve, Lifetimes):
            return rate_curve(for_estimates(curve, self._heaping).data, self.settings["alpha"]).to_frame()
        average = {"rate": row["rate"], "lower": row["rate_lower"], "upper": row["rate_upper"]}
        return pd.DataFrame({"time": self._spans[place], **average}) if curve is None else curve

    def _beside(self, picture: "GroupsPicture", style: Any) -> Callable[["Axes"], object] | None:
        comparison = self.comparison
        if comparison is None or np.isnan(comparison.pvalue):
            return None
        return lambda ax: comparison.plot(ax=ax, style=style)

    def _table_key(self) -> str:
        name, level = self._axis.name, 100 * (1 - self.settings["alpha"])
        return (
            f"The rank goes by the rate at like {name}s. An average rate is over the group's own {name}s, so it can "
            f"mislead where those differ. Each {level:g}% interval holds by itself."
        )

    def _verdict_table(self) -> pd.DataFrame:
        table = self.groups[["group", "shape", *(name for name in self.groups.columns if "pvalue" in name)]]
        return table.rename(columns=lambda name: name.replace("tests_pvalue", "pvalue_tests"))

    def _advice_table(self) -> pd.DataFrame | None:
        advice = [name for name in self.groups.columns if name.startswith(("replace", "saving"))]
        return self.groups.dropna(subset="saving")[["group", *advice]] if advice else None

    def _advice_sections(self) -> list[Section]:
        if (table := self._advice_table()) is None:
            return []
        ratio, level = wording.number(self.settings["cost_ratio"]), 1 - self.settings["alpha"]
        line = (
            f"A failure is taken to cost {ratio} times a planned replacement. The saving is against running to "
            f"failure. The earliest and latest ages are an approximate {level:.0%} interval. It is advised only "
            "where the data show that it pays."
        )
        return [Section("Replacement advice", [line], table)]

    def _counts(self) -> str:
        failures = wording.counted(self.n_failures, "failure")
        read = wording.units_read(int(self.groups["n"].sum()), self.n_failures) if "n" in self.groups else failures
        return f"{read} in {wording.counted(len(self.groups), 'group')}"

    def _details(self) -> list[str]:
        details = [_printed(section) for section in self.sections() if section.table is not None]
        notes = self.group_notes()
        if len(notes) > MOST_DRAWN:
            notes[MOST_DRAWN:] = [f"{len(notes) - MOST_DRAWN:,} more are in the table's note column (--csv)."]
        return [*details, *([wording.paragraphs(f"Notes on each {self._noun}", [], notes)] if notes else [])]


def _printed(section: Section) -> str:
    """A section with its table, or with the first and the last rows of a long one."""
    table, lines, half = pd.DataFrame(section.table), list(section.lines), _MOST_PRINTED // 2
    table = table.drop(columns="note", errors="ignore")
    if len(table) > _MOST_PRINTED and not section.folded:
        lines.append(
            f"These are the first and the last {half} of {len(table):,} rows. The CSV and the report have all."
        )
        table = pd.concat([table.head(half), table.tail(half)])
    return f"{wording.paragraphs(section.title, lines)}\n{wording.text_table(table)}"
