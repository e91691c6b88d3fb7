"""The analysis of lifetimes: the verdict, the tests of exponentiality and the replacement advice."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, as_table, chosen
from tttbridge.analysis.events import analyze_events
from tttbridge.common import options, wording
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.result import result
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.exponentiality import exponentiality_tests
from tttbridge.lifetimes.replacement import ReplacementResult, age_replacement
from tttbridge.lifetimes.sizer import TTTSizerResult, ttt_sizer
from tttbridge.lifetimes.tail import pvalue_bound
from tttbridge.scalespace.kernels import KernelName
from tttbridge.tables.lifetimes import as_lifetimes, from_records
from tttbridge.tables.units import lifetime_records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_TESTED = 100_000
MANY_GROUPS = 100
_FEWER_RESAMPLES = 1999


@result
class LifetimeAnalysis(Analysis):
    """`sizer` holds the maps, `tests` the battery with its one `tests_pvalue`, and `replacement` the advice."""

    nbue: str
    n: int
    n_suspensions: int
    sizer: TTTSizerResult
    tests: pd.DataFrame | None
    tests_pvalue: float | None
    replacement: ReplacementResult | None

    def to_frame(self) -> pd.DataFrame:
        """One row, with the columns that a group has."""
        counts = {"n": self.n, "n_failures": self.n_failures}
        return groups.single_row(self, counts | _advice_columns(self.replacement))

    def headline(self) -> str:
        return self.sizer.headline()

    def findings(self) -> list[str]:
        return self.sizer.findings(self.unit)

    def tests_findings(self) -> list[str]:
        """What the battery says as a whole."""
        if self.tests is None or self.tests_pvalue is None:
            return []
        rejects = self.tests_pvalue <= self.sizer.alpha
        overall = wording.p_text(self.tests_pvalue, self.tests.attrs["n_resamples"])
        says = "reject" if rejects else "show no evidence against"
        lines = [f"Together, {self.tests.pvalue.count()} tests of exponentiality {says} a constant rate ({overall})."]
        if rejects and self.shape == "constant":
            lines.append("So the rate may well change, though the map cannot say at what ages.")
        elif not rejects and self.shape != "constant":
            lines.append("They judge the whole curve at once and can miss what the map finds; the evidence is modest.")
        return [*lines, "Among so many tests, a single small p-value is often chance."]

    def plot(self, *, style: str = "colour", narrow: bool = False) -> "Figure":
        return self.sizer.plot(style=style, unit=self.unit, narrow=narrow)

    def _counts(self) -> str:
        return wording.units_read(self.n, self.n_failures)

    def _details(self) -> list[str]:
        details = []
        if self.replacement is not None:
            title, *lines = self.replacement.findings(self.unit)
            details.append(wording.paragraphs(title, lines))
        if self.tests is not None and (said := self.tests_findings()):
            table = wording.text_table(self.tests.reset_index()[["test", "statistic", "pvalue", "method", "direction"]])
            left_out = [f"{name}: {note}" for name, note in self.tests.note[self.tests.pvalue.isna()].items()]
            details.append(f"{wording.paragraphs(said[0], said[1:], left_out)}\n{table}")
        return details


def analyze(
    x: Any,
    event: Any = None,
    entry: Any = None,
    *,
    time: Any = None,
    by: Any = None,
    system: Any = None,
    cost_ratio: float | None = None,
    tests: bool | None = None,
    alpha: float = 0.05,
    adjust: groups.Adjustment = "holm",
    kernel: KernelName | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    progress: bool | None = None,
    failure: Any = None,
    quantity: Any = None,
    installed: Any = None,
    ended: Any = None,
    as_of: Any = None,
    unit: str | None = None,
    date_format: str | None = None,
    dropna: bool = False,
) -> Analysis:
    """The verdict on a sample of lifetimes, with the tests of exponentiality and, given a `cost_ratio`, advice.

    `x` is the times, or a DataFrame whose columns the other arguments name; columns left unnamed are found where that
    is safe. `failure` is the status that marks a failure, `quantity` how many units a row stands for, and `installed`,
    `ended` and `as_of` give ages by dates. The `tests` run by default up to 100,000 failures.

    With `by` the result has a row a group, and its verdicts allow for the number of groups by the method `adjust`.
    With `system` the rows are repeated failures of repaired systems, and go to `analyze_events`. The default
    `kernel` is Gaussian for lifetimes and Epanechnikov's for systems.
    """
    reading = {"time": time, "event": event, "by": by, "failure": failure, "quantity": quantity, "unit": unit}
    reading |= {"date_format": date_format, "dropna": dropna}
    ages = {"entry": entry, "installed": installed, "ended": ended, "as_of": as_of}
    kernel = kernel or ("gaussian" if system is None else "epanechnikov")
    judging: dict[str, Any] = {"alpha": alpha, "adjust": adjust, "kernel": kernel, "n_resamples": n_resamples}
    judging |= {"rng": rng, "progress": progress}
    if system is not None:
        for name, value in (ages | {"cost_ratio": cost_ratio}).items():
            if value is not None:
                raise ValueError(f"{name} is for lifetimes, and cannot go with system. See analyze_events.")
        return analyze_events(x, system=system, **reading, **judging)
    if isinstance(x, pd.DataFrame) and x.attrs.get("kind") == "events":
        raise DataError("x: these rows are repeated failures of repaired systems, not lifetimes. Use analyze_events.")
    if type(x).__name__ == "CensoredData":
        data = as_lifetimes(x, event, entry)
        x, reading["event"] = data.raw, data.event
    records = lifetime_records(as_table(x), **reading, **ages)
    if not isinstance(x, pd.DataFrame):
        records = dataclasses.replace(records, columns={})
    given = chosen(failure=failure, as_of=as_of, date_format=date_format, dropna=dropna or None)
    return analyze_records(records, given, cost_ratio=cost_ratio, tests=tests, **judging)


def analyze_records(
    records: Records,
    given: dict[str, Any],
    *,
    cost_ratio: float | None,
    tests: bool | None,
    alpha: float,
    adjust: groups.Adjustment,
    kernel: KernelName,
    n_resamples: int | None,
    rng: Rng,
    progress: bool | None,
) -> Analysis:
    """`analyze` once the table is read. `given` are the options that it was read with."""
    if cost_ratio is not None:
        options.between("cost_ratio", cost_ratio, 0, 1e12)
    settings = given | chosen(alpha=alpha, kernel=kernel, cost_ratio=cost_ratio, seed=seed_of(rng))
    judging: dict[str, Any] = {"alpha": alpha, "kernel": kernel, "n_resamples": n_resamples, "rng": rng}
    if "group" in records.frame:
        n_groups = records.frame["group"].nunique()
        if n_resamples is None and n_groups > MANY_GROUPS and alpha >= 0.01:
            judging["n_resamples"] = _FEWER_RESAMPLES
        settings |= chosen(n_resamples=judging["n_resamples"])
        method = _group_method(n_groups, cost_ratio, judging)
        return groups.analyze_groups(records, method, settings, alpha, adjust, progress)
    data = from_records(records)
    sizer = ttt_sizer(data, **judging)
    notes, battery = list(sizer.notes), None
    if tests or (tests is None and sizer.n_failures <= MAX_TESTED):
        battery = exponentiality_tests(data, rng=rng)
    elif tests is None:
        notes.append(f"The tests of exponentiality are left out past {MAX_TESTED:,} failures, unless asked for.")
    replacement, advice_notes = _advice(data, cost_ratio, alpha, rng)
    overall = np.nan if battery is None else battery.attrs["overall_pvalue"]
    return LifetimeAnalysis(
        shape=sizer.shape,
        pvalue=sizer.pvalue,
        regions=sizer.regions,
        n_failures=sizer.n_failures,
        n_dropped=data.n_dropped,
        unit=records.unit,
        columns=records.columns,
        settings=settings | {"n_resamples": sizer.n_resamples},
        notes=tuple(dict.fromkeys([*notes, *advice_notes])),
        nbue=sizer.nbue,
        n=data.n,
        n_suspensions=data.n - sizer.n_failures,
        sizer=sizer,
        tests=battery,
        tests_pvalue=None if np.isnan(overall) else float(overall),
        replacement=replacement,
    )


def _advice(
    data: Lifetimes, cost_ratio: float | None, alpha: float, rng: Rng
) -> tuple[ReplacementResult | None, tuple[str, ...]]:
    if cost_ratio is None:
        return None, ()
    try:
        advice = age_replacement(data, cost_ratio=cost_ratio, alpha=alpha, rng=rng)
    except DataError as error:
        return None, (f"No replacement advice. {error}",)
    return advice, advice.notes


def _advice_columns(advice: ReplacementResult | None) -> dict[str, Any]:
    if advice is None:
        return {}
    low, high = advice.interval or (np.nan, np.nan)
    return {"replace_at": advice.age, "replace_low": low, "replace_high": high, "saving": advice.saving}


def _group_method(n_groups: int, cost_ratio: float | None, judging: dict[str, Any]) -> groups.Method:
    alpha, rng = judging["alpha"], judging["rng"]

    def judge(part: Records) -> groups.Judged:
        data = from_records(part)
        sizer = ttt_sizer(data, **judging)
        pvalue = float(sizer.pvalue or 1)
        if groups.needs_resolving(pvalue, sizer.n_resamples, alpha, n_groups):
            pvalue = min(pvalue, pvalue_bound(data, sizer.kernel))
        curve = groups.Curve.of(sizer._curve.time, sizer._curve.p, sizer._curve.ttt)
        return groups.Judged(sizer.shape, pvalue, sizer.regions, sizer.notes, curve)

    def advise(part: Records, row: groups.Judged, changes: bool) -> dict[str, Any]:
        """Early replacement is advised only where the adjusted verdict shows a rising rate."""
        if not changes or "increasing" not in set(row.regions["direction"]):
            return {"replace_at": np.inf, "replace_low": np.nan, "replace_high": np.nan, "saving": 0.0}
        return _advice_columns(_advice(from_records(part), cost_ratio, alpha, rng)[0])

    def count(frame: pd.DataFrame) -> dict[str, int]:
        return {"n": len(frame), "n_failures": int(frame["event"].sum())}

    return groups.Method("lifetimes", count, judge, None if cost_ratio is None else advise)
