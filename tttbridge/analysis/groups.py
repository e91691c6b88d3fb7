"""A verdict for each of several groups or failure modes, allowing for their number."""

from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from tttbridge.analysis.base import Analysis, Judging
from tttbridge.analysis.group_result import NOT_JUDGED, GroupAnalysis
from tttbridge.common import options, wording
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.common.multiplicity import Adjustment, adjusted
from tttbridge.common.progress import progress_bar
from tttbridge.common.rate_units import Axis
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.rates.comparison.result import Comparison
from tttbridge.scalespace.regions import regions_frame

_ORDER = ["group", "shape", "pvalue", "pvalue_adjusted"]  # the columns that come first


class Judged(NamedTuple):
    """One group by itself.

    `curve` is its rate by time, or the lifetimes from which to estimate that if it is ever drawn. `tests` has a row a
    test, and `tests_pvalue` is for all of them together.
    """

    shape: str
    pvalue: float
    regions: pd.DataFrame
    notes: tuple[str, ...]
    curve: pd.DataFrame | Lifetimes | None = None
    tests: pd.DataFrame | None = None
    tests_pvalue: float | None = None


class Method(NamedTuple):
    """How to judge and advise on the group at a place. `advise` is told whether the adjusted verdict shows a rise."""

    kind: str
    axis: Axis
    judge: Callable[[int], Judged]
    advise: Callable[[int, bool], dict[str, Any]] | None = None


def check_options(judging: Judging) -> None:
    options.choice("adjust", judging.adjust, get_args(Adjustment))
    options.between("alpha", judging.alpha, 0, 1)


def _ranges(regions: pd.DataFrame) -> str:
    return "; ".join(f"{row.direction} {' to '.join(wording.range_ends(row))}" for row in regions.itertuples())


def single_row(analysis: Analysis, columns: dict[str, Any]) -> pd.DataFrame:
    """An analysis of one sample in the form of a group's row."""
    verdict = {"shape": analysis.shape, "pvalue": analysis.pvalue, "pvalue_adjusted": analysis.pvalue}
    words = {"ranges": _ranges(analysis.regions), "note": "\n".join(analysis.notes)}
    return pd.DataFrame([verdict | columns | words])


def needs_resolving(pvalue: float, n_resamples: int | None, alpha: float, n_groups: int) -> bool:
    """Whether a p-value is at the floor of its simulation, and that floor too high to survive the adjustment."""
    floor = 1 / ((n_resamples or 0) + 1)
    return pvalue < 1.5 * floor and floor * n_groups > alpha / 2


def judge_each(method: Method, failures: pd.Series, progress: bool | None) -> list[Judged]:
    """Every group's own verdict, given the number of failures of each."""
    found, no_regions = {}, regions_frame([])
    with progress_bar(len(failures), "groups", progress) as bar:
        # Groups with as many failures share one simulation of the null, so they are taken together.
        for place in np.argsort(failures.to_numpy(), kind="stable").tolist():
            try:
                found[place] = method.judge(place)
            except TooFewFailuresError as error:
                found[place] = Judged(NOT_JUDGED, np.nan, no_regions, (f"Too small to judge: {error.reason}",))
            bar.update()
    return [found[place] for place in range(len(failures))]


def stacked(frames: list[pd.DataFrame | None], labels: list[Any]) -> pd.DataFrame | None:
    """The frames below one another, after a column with the label of each. None if there are none."""
    given = [(label, frame) for label, frame in zip(labels, frames, strict=True) if frame is not None]
    if not given:
        return None
    whole = pd.concat([frame for _, frame in given], ignore_index=True)
    whole.insert(0, "group", [label for label, frame in given for _ in range(len(frame))])
    return whole


def _row(place: int, one: Judged, changes: bool, method: Method) -> dict[str, Any]:
    notes, shape = list(one.notes), one.shape if changes or one.shape == NOT_JUDGED else "constant"
    if shape != one.shape:
        notes.insert(0, f"By itself it would read as {one.shape}; among so many that can be chance.")
    advice = {}
    if method.advise is not None and shape != NOT_JUDGED:
        advice = method.advise(place, changes and "increasing" in set(one.regions["direction"]))
    return {"shape": shape, **advice, "ranges": _ranges(one.regions) if changes else "", "note": "\n".join(notes)}


def group_fields(
    records: Records, table: pd.DataFrame, judged: list[Judged], method: Method, judging: Judging
) -> dict[str, Any]:
    """The fields of a `GroupAnalysis` but for its settings and comparison. `table` has each group's label and counts.

    A group shows a change only if its adjusted p-value is at most alpha; its own map then gives the shape.
    """
    table, labels = table.copy(), table["group"].tolist()
    table["pvalue"] = [one.pvalue for one in judged]
    table["pvalue_adjusted"] = adjusted(table["pvalue"].to_numpy(), judging.adjust)
    if any(one.tests_pvalue is not None for one in judged):
        table["tests_pvalue"] = np.array([one.tests_pvalue for one in judged], dtype=float)
        table["tests_pvalue_adjusted"] = adjusted(table["tests_pvalue"].to_numpy(), judging.adjust)
    changing = (table["pvalue_adjusted"] <= judging.alpha).tolist()
    table = table.join(pd.DataFrame(_row(place, one, changing[place], method) for place, one in enumerate(judged)))
    regions = stacked([one.regions if changes else None for one, changes in zip(judged, changing, strict=True)], labels)
    shapes = set(table["shape"]) - {NOT_JUDGED}
    return {
        "shape": shapes.pop() if len(shapes) == 1 else None,
        "pvalue": float(table["pvalue_adjusted"].min()) if table["pvalue"].count() else None,
        "regions": stacked([judged[0].regions.iloc[:0]], labels[:1]) if regions is None else regions,
        "n_failures": int(table["n_failures"].sum()),
        "n_dropped": records.n_dropped,
        "unit": records.unit,
        "columns": records.columns,
        "kind": method.kind,
        "groups": table[[*_ORDER, *table.columns.drop([*_ORDER, "ranges", "note"]), "ranges", "note"]],
        "tests": stacked([one.tests for one in judged], labels),
        "_heaping": judging.heaping,
        "_axis": method.axis,
        "_curves": [one.curve for one in judged],
    }


def analyze_groups(
    records: Records, comparison: Comparison, method: Method, settings: dict[str, Any], judging: Judging
) -> GroupAnalysis:
    """Each group's own verdict, beside the comparison of them all."""
    judged = judge_each(method, comparison.groups["n_failures"], judging.progress)
    return GroupAnalysis(
        **group_fields(records, comparison.groups, judged, method, judging),
        settings=settings | {"adjust": judging.adjust},
        notes=comparison.notes,
        comparison=comparison,
        _spans=comparison._spans,
    )
