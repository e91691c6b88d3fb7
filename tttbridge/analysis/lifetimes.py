"""The analysis of lifetimes: the verdict, the tests of exponentiality and the replacement advice."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Judging
from tttbridge.common import wording
from tttbridge.common.errors import DataError
from tttbridge.common.result import result
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.exponentiality import exponentiality_tests
from tttbridge.lifetimes.replacement import ReplacementResult, age_replacement
from tttbridge.lifetimes.sizer import TTTSizerResult, ttt_sizer
from tttbridge.tables.lifetimes import from_records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_TESTED = 100_000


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
        return groups.single_row(self, counts | advice_columns(self.replacement))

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


def analyze_sample(records: Records, settings: dict[str, Any], judging: Judging) -> LifetimeAnalysis:
    """The analysis of all the rows together."""
    tests, rng = judging.tests, judging.rng
    data = from_records(records)
    sizer = ttt_sizer(data, **judging.for_map())
    notes, battery = list(sizer.notes), None
    if tests or (tests is None and sizer.n_failures <= MAX_TESTED):
        battery = exponentiality_tests(data, rng=rng)
    elif tests is None:
        notes.append(f"The tests of exponentiality are left out past {MAX_TESTED:,} failures, unless asked for.")
    replacement, advice_notes = advice_on(data, judging)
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


def advice_on(data: Lifetimes, judging: Judging) -> tuple[ReplacementResult | None, tuple[str, ...]]:
    if judging.cost_ratio is None:
        return None, ()
    try:
        advice = age_replacement(data, cost_ratio=judging.cost_ratio, alpha=judging.alpha, rng=judging.rng)
    except DataError as error:
        return None, (f"No replacement advice. {error}",)
    return advice, advice.notes


def advice_columns(advice: ReplacementResult | None) -> dict[str, Any]:
    if advice is None:
        return {}
    low, high = advice.interval or (np.nan, np.nan)
    return {"replace_at": advice.age, "replace_low": low, "replace_high": high, "saving": advice.saving}
