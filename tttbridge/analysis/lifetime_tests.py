"""The tests of exponentiality within an analysis: whether to run them, and what to say of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tttbridge.analysis.base import Judging
from tttbridge.common import wording
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality.quick import battery_for_analysis
from tttbridge.exponentiality.table import overall_text
from tttbridge.rates.recording import Recorded

_CHANCE = "Among so many tests, a single small p-value is often chance."


@dataclass(frozen=True, eq=False)
class Battery:
    """The `table` of tests, or the `notes` that say why there is none. It is printed only if `asked_for`."""

    table: pd.DataFrame | None = None
    asked_for: bool = False
    notes: tuple[str, ...] = ()

    @property
    def pvalue(self) -> float | None:
        overall = np.nan if self.table is None else self.table.attrs["overall_pvalue"]
        return None if np.isnan(overall) else float(overall)

    def findings(self, shape: str, alpha: float) -> list[str]:
        """The tests in one line, which says so if they and the verdict `shape` differ."""
        if self.table is None or self.pvalue is None:
            return []
        rejects = self.pvalue <= alpha
        overall = overall_text(self.table)
        says = "reject" if rejects else "show no evidence against"
        line = f"Together, {self.table['pvalue'].count()} tests of exponentiality {says} a constant rate ({overall})."
        if rejects and shape == "constant":
            line += " So the rate may well change, though the map cannot say at what ages."
        elif not rejects and shape != "constant":
            line += " They judge all ages at once, and can miss a change at a few."
        return [line]

    def reading(self, shape: str, alpha: float) -> list[str]:
        """What to know before reading the table, or why there is none."""
        return [*self.findings(shape, alpha), *self.notes, *([] if self.table is None else [_CHANCE])]

    def text(self, lines: list[str]) -> str:
        """The table for a terminal, below further `lines`."""
        if self.table is None:
            return ""
        shown = self.table.reset_index()[["test", "statistic", "pvalue", "method", "direction"]]
        left_out = [f"{name}: {note}" for name, note in self.table["note"][self.table["pvalue"].isna()].items()]
        heading = wording.paragraphs("Tests of exponentiality", [*lines, _CHANCE], left_out)
        return f"{heading}\n{wording.text_table(shown)}"


def run_battery(data: Lifetimes, recorded: Recorded, judging: Judging) -> Battery:
    """The tests, unless they were declined, cannot take the data, or are slow and were not asked for."""
    table, notes = battery_for_analysis(
        data, recorded.coarsening, wanted=judging.tests, heaping=judging.heaping, alpha=judging.alpha, rng=judging.rng
    )
    return Battery(table, judging.tests_asked_for, notes)
