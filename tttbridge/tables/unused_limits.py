"""The rule for unused columns, as it applies to the term of each unit's warranty."""

import re

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import dates, vocabulary
from tttbridge.tables.questions import Question
from tttbridge.tables.rows import Rows
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, is_numeric

GRACE = 1.02  # by which a term in days may exceed one in months
_NEAR = 0.25  # of the term: the stretches to either side of it that are compared
_JUST_AFTER = (6, 0.1)  # the failures that were to be expected, and the share of them that may be on record as goodwill
_EVER_AFTER = (24, 0.05)


def stop_at(rows: Rows, terms: Array, for_good: bool = False) -> bool:
    """Whether the failures go on up to each unit's term and all but stop there, as those that fade away do not."""
    time, terms = rows.time.values, GRACE * terms

    def between(since: Array, until: Array) -> tuple[float, float]:
        failures = np.nansum(rows.units * rows.failed.values * ((time > since) & (time <= until)))
        return failures, np.nansum(rows.units * np.maximum(np.minimum(time, until) - since, 0))

    before, watched = between((1 - _NEAR) * terms, terms)

    def lacks_failures(until: Array, fewest: int, goodwill: float) -> bool:
        seen, exposure = between(terms, until)
        return bool(before * exposure / watched >= max(fewest, seen / goodwill))

    stops = before > 0 and lacks_failures((1 + _NEAR) * terms, *_JUST_AFTER)
    return bool(stops and (not for_good or lacks_failures(terms + np.inf, *_EVER_AFTER)))


def ask_about_warranties(table: Table, rows: Rows) -> None:
    """Running units that are counted past an age beyond which none fails make the rate seem to fall."""
    for series in table.free(lambda s: is_numeric(s) and re.search(vocabulary.WARRANTY, names.words(s.name))):
        unit = names.unit_in(series.name)
        scale = dates.SECONDS[unit] / dates.SECONDS[rows.unit] if {unit, rows.unit} <= dates.SECONDS.keys() else 1
        if stop_at(rows, scale * floats(series)):
            label = str(series.name)
            raise Question(
                f"{rows.time.name}: hardly a failure is past the term in {label!r}, though running units are. If later "
                "failures are not recorded, end each running unit's age at its term. With dates, put the last date of "
                "each warranty in a column, and give it as a second as_of (--as-of).",
                {"If later failures would have been recorded": table.ignoring(label)},
            )
