"""Records that the tests cannot allow for: heaped times, times kept to few digits, and ages of inspection."""

import numpy as np

from tttbridge.common.wording import counted
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.digits import digits_kept
from tttbridge.rates.heaps import finest_step
from tttbridge.rates.recording import as_recorded

_APART = 1.5  # steps between two ages that leave an empty cell between them
# Failures in isolated ties, as a share and as a number, that even rounding all but never gives.
_MOSTLY, _TOO_MANY = 0.7, 9
_REMEDY = "If the ages are exact, use heaping=False. If they are rounded to one step, pass it as resolution."


def in_isolated_ties(data: Lifetimes, step: float, size: int) -> int:
    """The failures in ties of at least this `size` that have an empty cell of the rounding `step` to both sides."""
    ages, deaths = data.failure_groups
    apart = np.r_[True, np.diff(ages) > _APART * step, True]
    return int(deaths[(deaths >= size) & apart[1:] & apart[:-1]].sum())


def uneven_rounding(data: Lifetimes, coarsening: str | None = None) -> str:
    """Why the record alone could make a test reject; empty if it could not.

    `coarsening` is that of `as_recorded(data)`, for a caller that has it already.
    """
    if coarsening is None:
        coarsening = as_recorded(data).coarsening
    if coarsening:
        return f"uneven rounding alone can make a test reject. tb.analyze allows for it, and says: {coarsening}"
    if fault := _too_slight_for_the_map(data):
        return f"{fault}, which alone can make a test reject. {_REMEDY}"
    return ""


def _too_slight_for_the_map(data: Lifetimes) -> str:
    """The map smooths over ties that some tests, such as Kolmogorov and Smirnov's, see at once."""
    ages = data.failure_groups[0]
    if len(ages) == data.n_failures:
        return ""
    ages = ages[ages > 0]
    if data.lattice is not None and digits_kept(ages, finest_step(ages)) == 1:
        return "the ages are kept to one significant digit"
    isolated = in_isolated_ties(data, data.resolution, 2)
    if isolated >= max(_TOO_MANY, _MOSTLY * data.n_failures):
        return f"{counted(isolated, 'failure')} of {data.n_failures:,} are heaped on ages with no failures near them"
    return ""
