"""The battery's table: a DataFrame that shows its overall p-value when it is printed."""

import html
import math

import pandas as pd

from tttbridge.common import wording

_PRINTED = ["statistic", "pvalue", "method", "direction"]
COLUMNS = [*_PRINTED, "note"]


def overall_text(table: pd.DataFrame) -> str:
    """The overall p-value for people. Within a step of the least that the simulation can give, it is only a bound."""
    overall, n_resamples = table.attrs["overall_pvalue"], table.attrs["n_resamples"]
    at_the_floor = n_resamples > 0 and 0.999 < overall * (n_resamples + 1) < 1.999
    return wording.p_text(overall, round(1 / overall) - 1 if at_the_floor else None)


class BatteryTable(pd.DataFrame):
    """What `exponentiality_tests` returns. Any table derived from it is a plain DataFrame."""

    def _as_made(self) -> bool:
        """Whether nobody has changed the table's layout in place."""
        return list(self.columns) == [*COLUMNS, "overall_pvalue"] and "overall_pvalue" in self.attrs

    def _headline(self) -> str:
        if math.isnan(self.attrs["overall_pvalue"]):
            return "No test of exponentiality can be used on these data, so there is no overall p-value"
        tests = wording.counted(self["pvalue"].count(), "test")
        return f"Overall p-value of {tests} of exponentiality: {overall_text(self)}"

    def _notes(self) -> list[str]:
        """The notes on the data, then each note on the tests once, after the names of those that have it."""
        notes = list(self.attrs["notes"])
        for note, names in self.index.groupby(self["note"]).items():
            if note:
                notes.append(note if len(names) == len(self) else f"{', '.join(map(str, names))}: {note}")
        return notes

    def __repr__(self) -> str:
        if not self._as_made():
            return super().__repr__()
        lines = [self._headline()]
        if self["pvalue"].count():
            lines.append(wording.text_table(self[_PRINTED].reset_index()))
        return wording.paragraphs("\n".join(lines), [], self._notes())

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        if table is None or not self._as_made():
            return table
        return f"<p><strong>{html.escape(self._headline())}</strong></p>{table}"
