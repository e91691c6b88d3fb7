"""A row a group, with verdicts that allow for the number of groups."""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from tttbridge.analysis.base import Analysis
from tttbridge.common import options, wording
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.progress import progress_bar
from tttbridge.common.result import result
from tttbridge.data.records import Records
from tttbridge.scalespace.regions import regions_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Adjustment = Literal["holm", "bonferroni", "fdr_bh"]
MAX_GROUPS = 20_000
MAX_SHOWN = 24
NOT_JUDGED = "too few failures"
_ADJUSTMENTS = {"holm": "Holm's method", "bonferroni": "Bonferroni's method", "fdr_bh": "the false discovery rate"}


class Curve(NamedTuple):
    """A group's small plot, with the time at each point."""

    time: Array
    x: Array
    y: Array

    @classmethod
    def of(cls, time: Array, x: Array, y: Array) -> "Curve":
        kept = np.unique(np.linspace(0, len(x) - 1, 300).astype(int))
        return cls(time[kept], x[kept], y[kept])


class Judged(NamedTuple):
    """One group by itself."""

    shape: str
    pvalue: float
    regions: pd.DataFrame
    notes: tuple[str, ...]
    curve: Curve | None


class Method(NamedTuple):
    """How to count, judge and advise on one group. `advise` is told whether the adjusted verdict shows a change."""

    kind: str
    tally: Callable[[pd.DataFrame], dict[str, int]]
    judge: Callable[[Records], Judged]
    advise: Callable[[Records, Judged, bool], dict[str, Any]] | None


@result
class GroupAnalysis(Analysis):
    """`groups` has a row a group, and `regions` the ranges of those whose rate changes.

    `pvalue` is the least adjusted one, which tests whether any rate changes; `shape` is None unless the groups that
    could be judged all share one.
    """

    kind: str
    groups: pd.DataFrame
    _curves: list[Curve | None]

    def to_frame(self) -> pd.DataFrame:
        return self.groups.copy()

    def headline(self) -> str:
        judged, changing = self.groups["pvalue"].count(), self.regions["group"].nunique()
        if not judged:
            return "No group has enough failures to judge"
        which = "" if judged == len(self.groups) else " that could be judged"
        if not changing:
            return f"No evidence that the failure rate changes in any of {wording.counted(judged, 'group')}{which}"
        return f"The failure rate changes in {changing:,} of {wording.counted(judged, 'group')}{which}"

    def findings(self) -> list[str]:
        shown, axis = self._shown(), "age" if self.kind == "lifetimes" else "time"
        changing = [row for row in self.groups.iloc[shown].to_dict("records") if row["ranges"]]
        lines = []
        for row in changing:
            regions = self.regions[self.regions["group"] == row["group"]]
            said = wording.region_lines(regions, row["shape"], axis, self.unit)[:-1]
            if np.isfinite(row.get("replace_at", np.inf)):
                age = f"{wording.number(row['replace_at'])} {self.unit}".strip()
                said.append(f"Replacing working units at age {age} saves about {row['saving']:.0%}.")
            lines.append(f"{row['group']}: {row['shape']}. {' '.join(said)}")
        if more := self.regions["group"].nunique() - len(changing):
            lines.append(f"It changes in {wording.counted(more, 'more group')}, listed in the table.")
        if constant := int((self.groups["shape"] == "constant").sum()):
            lines.append(f"No evidence of change in {wording.counted(constant, 'group')}. {wording.NOT_PROOF}")
        if small := int(self.groups["pvalue"].isna().sum()):
            lines.append(f"Too few failures to judge: {wording.counted(small, 'group')}.")
        return [*lines, f"The verdicts allow for the number of groups, by {_ADJUSTMENTS[self.settings['adjust']]}."]

    def group_notes(self) -> list[str]:
        """Each caveat once, with the groups that it applies to."""
        owners: dict[str, list[str]] = {}
        for label, notes in zip(self.groups["group"], self.groups["note"], strict=True):
            for note in filter(None, notes.split("\n")):
                owners.setdefault(note, []).append(str(label))
        return [
            f"{', '.join(labels[:5])}{f' and {len(labels) - 5:,} more' if len(labels) > 5 else ''}: {note}"
            for note, labels in owners.items()
        ]

    def plot(self, *, style: str = "colour", narrow: bool = False) -> "Figure":
        """Small multiples of up to 24 groups, those with the strongest evidence."""
        from tttbridge.plots.groups import Panel, draw_groups

        panels = []
        for i in self._shown():
            row, curve = self.groups.iloc[i], self._curves[i]
            verdict = (
                row["shape"] if curve is None else f"{row['shape']}, adjusted {wording.p_text(row.pvalue_adjusted)}"
            )
            panels.append(Panel(str(row["group"]), verdict, curve, self.regions[self.regions["group"] == row["group"]]))
        part = f"\nThe {len(panels)} with the strongest evidence" if len(panels) < len(self.groups) else ""
        return draw_groups(panels, self.kind == "lifetimes", self.headline() + part, self.unit, style, narrow)

    def _shown(self) -> Array:
        return np.sort(np.argsort(self.groups["pvalue"].to_numpy(), kind="stable")[:MAX_SHOWN])

    def _counts(self) -> str:
        units = int(self.groups["n"].sum()) if "n" in self.groups else None
        read = (
            wording.counted(self.n_failures, "failure") if units is None else wording.units_read(units, self.n_failures)
        )
        return f"{read} in {wording.counted(len(self.groups), 'group')}"

    def _details(self) -> list[str]:
        table, notes = wording.text_table(self.groups.drop(columns=["ranges", "note"])), self.group_notes()
        if len(notes) > MAX_SHOWN:
            notes[MAX_SHOWN:] = [f"{len(notes) - MAX_SHOWN:,} more are in the table's note column (--csv)."]
        return [wording.paragraphs(table, [], notes)]


def _ranges(regions: pd.DataFrame) -> str:
    return "; ".join(f"{row.direction} {' to '.join(wording.range_ends(row))}" for row in regions.itertuples())


def single_row(analysis: Analysis, columns: dict[str, Any]) -> pd.DataFrame:
    verdict = {"shape": analysis.shape, "pvalue": analysis.pvalue, "pvalue_adjusted": analysis.pvalue}
    words = {"ranges": _ranges(analysis.regions), "note": "\n".join(analysis.notes)}
    return pd.DataFrame([verdict | columns | words])


def needs_resolving(pvalue: float, n_resamples: int | None, alpha: float, n_groups: int) -> bool:
    """Whether a p-value is at the floor of its simulation, and that floor too high to survive the adjustment."""
    floor = 1 / ((n_resamples or 0) + 1)
    return pvalue < 1.5 * floor and floor * n_groups > alpha / 2


def _split(records: Records) -> tuple[list[Any], list[Records]]:
    labels = records.frame["group"]
    if labels.nunique() > MAX_GROUPS:
        raise DataError(
            f"by: gives {labels.nunique():,} groups, and the limit is {MAX_GROUPS:,}. Is it a serial number?"
        )
    parts = list(records.frame.drop(columns="group").groupby(labels.to_numpy(), sort=False))
    parts.sort(key=lambda part: wording.natural_order(part[0]))
    alone = [dataclasses.replace(records, frame=frame, notes=(), n_dropped=0) for _, frame in parts]
    return [label for label, _ in parts], alone


def _judge(method: Method, part: Records) -> Judged:
    """Faulty rows were refused with the whole table, so an error here is about this group's size."""
    try:
        return method.judge(part)
    except DataError as error:
        reason = str(error).partition(": ")[2].removeprefix("too few failures: ")
        return Judged(NOT_JUDGED, np.nan, regions_frame([]), (f"Too small to judge: {reason}",), None)


def analyze_groups(
    records: Records, method: Method, settings: dict[str, Any], alpha: float, adjust: str, progress: bool | None
) -> GroupAnalysis:
    """A group shows a change only if its adjusted p-value is at most alpha; its own map then gives the shape."""
    from statsmodels.stats.multitest import multipletests

    options.choice("adjust", adjust, get_args(Adjustment))
    options.between("alpha", alpha, 0, 1)
    labels, parts = _split(records)
    counts, found = [method.tally(part.frame) for part in parts], {}
    with progress_bar(len(parts), "groups", progress) as bar:
        # Groups with as many failures share one simulation of the null, so they are taken together.
        for i in np.argsort([count["n_failures"] for count in counts], kind="stable"):
            found[i] = _judge(method, parts[i])
            bar.update()
    judged = [found[i] for i in range(len(parts))]
    pvalues = np.array([one.pvalue for one in judged])
    adjusted, known = pvalues.copy(), ~np.isnan(pvalues)
    if known.any():
        adjusted[known] = multipletests(pvalues[known], method=adjust)[1]
    rows, regions = [], [judged[0].regions.iloc[:0].assign(group=None)]
    for label, part, count, one, pvalue in zip(labels, parts, counts, judged, adjusted, strict=True):
        changes, notes = bool(pvalue <= alpha), list(one.notes)
        shape = one.shape if changes or one.shape == NOT_JUDGED else "constant"
        if shape != one.shape:
            notes.insert(0, f"By itself it would read as {one.shape}; among so many groups that can be chance.")
        if changes:
            regions.append(one.regions.assign(group=label))
        advice = method.advise(part, one, changes) if method.advise and shape != NOT_JUDGED else {}
        verdict = {"group": label, "shape": shape, "pvalue": one.pvalue, "pvalue_adjusted": pvalue}
        rows.append(verdict | count | advice | {"ranges": _ranges(one.regions) * changes, "note": "\n".join(notes)})
    table, ranges = pd.DataFrame(rows), pd.concat(regions[1:] or regions, ignore_index=True)
    shapes = set(table["shape"]) - {NOT_JUDGED}
    return GroupAnalysis(
        shape=shapes.pop() if len(shapes) == 1 else None,
        pvalue=float(np.nanmin(adjusted)) if known.any() else None,
        regions=ranges[["group", *ranges.columns.drop("group")]],
        n_failures=int(table["n_failures"].sum()),
        n_dropped=records.n_dropped,
        unit=records.unit,
        columns=records.columns,
        settings=settings | {"adjust": adjust},
        notes=records.notes,
        kind=method.kind,
        groups=table[[*table.columns.drop(["ranges", "note"]), "ranges", "note"]],
        _curves=[one.curve for one in judged],
    )
