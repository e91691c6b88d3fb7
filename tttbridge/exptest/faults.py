"""The faults of exptest 1.2, and which of them touch a given call."""

from tttbridge.common.errors import DataWarning
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality.sample import coarse_step

ROSSBERG_LIMIT = 170  # the largest n whose factorial is a finite double
_UNSCALED = "it does not divide the times by their mean, so the p-value depends on the time unit"
_UPPER = "its simulated p-value uses the upper tail alone, so it misses every departure to the other side"
_LIBERAL = "its normal approximation ignores the statistic's bias, and rejects too often in small samples"
_ALWAYS = {
    "cvm": "it simulates the wrong quantity, so the p-value is near 1 for almost any data",
    "hegazy1": _UNSCALED,
    "hegazy2": _UNSCALED,
    "shapiro": "it uses the lower tail alone, so it misses a rising failure rate",
}
_SIMULATED = dict.fromkeys(("deshpande", "gnedenko", "harris", "hollander", "lorenz"), _UPPER) | {
    "moran": "it compares the simulated statistics with a constant, and returns the last of them as the statistic"
}
_ASYMPTOTIC = dict.fromkeys(("ahsanullah", "kochar", "rossberg"), _LIBERAL) | {
    "lorenz": "it takes the variance as 1, which is far too large, so it almost never rejects"
}
_BROKEN_BY_ZERO = ("co", "epstein", "moran", "ww")
_MISLED_BY_TIES = ("ahsanullah", "deshpande", "frozini", "hollander", "kimber", "ks", "rossberg")
_VISIBLE_SHIFT = 0.5  # the rest are misled once the rounding step is this many standard errors of the mean


class ExptestWarning(DataWarning):
    """The result reproduces a fault of exptest 1.2. The message names it, and the sound alternative."""


def general_faults(name: str) -> list[str]:
    """The faults that the test has on any data, with one kind of p-value or the other."""
    return [table[name] for table in (_ALWAYS, _SIMULATED, _ASYMPTOTIC) if name in table]


def faults(name: str, simulated: bool, data: Lifetimes) -> list[str]:
    found = [table[name] for table in (_ALWAYS, _SIMULATED if simulated else _ASYMPTOTIC) if name in table]
    if name in _BROKEN_BY_ZERO and data.failures[0] == 0:
        found.append("a time of zero makes the statistic infinite and the p-value 0, whatever the other times are")
    if name == "epstein" and data.failure_groups[1].max() > 1:
        found.append("a tie makes the statistic infinite and the p-value 0, whatever the other times are")
    if name == "rossberg" and data.n > ROSSBERG_LIMIT:
        found.append(f"a factorial overflows past n = {ROSSBERG_LIMIT}, so the statistic is 0 or not a number")
    if name == "rossberg" and (data.failures[0] == 0 or data.failure_groups[1].max() > 1) and (data.raw % 1).any():
        found.append("floating-point error breaks ties among decimal times, so the order of the rows can matter")
    step = coarse_step(data)
    if step and (name in _MISLED_BY_TIES or step * data.n**0.5 > _VISIBLE_SHIFT * data.failures.mean()):
        found.append(f"it does not allow for times rounded to steps of {step:g}, which alone can make it reject")
    return found
