"""From an observed statistic to its p-value and direction."""

import math
import sys
import zlib

import numpy as np

from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.exponentiality.plan import Plan, Unavailable
from tttbridge.exponentiality.sample import Sample
from tttbridge.exponentiality.trend import monotone_direction

LEVEL = 0.05  # a direction is named only at or below this p-value
NO_TURNING_POINT = (
    "A rate that only rises or only falls can make this test reject too: it shows no turning point by itself."
)
_FEW_FOR_A_LAW = 200  # failures; from here on the asymptotic p-values are within about 0.01 of their level
_TURNING = ("bathtub", "unimodal")


def observe(plan: Plan, sample: Sample) -> tuple[float, float]:
    """The statistic to report, and the one to compare with the null distribution."""
    if sample.spread and plan.entry.counts_crossings:
        raise Unavailable("it looks at where the TTT plot crosses the diagonal, which uneven rounding hides")
    reported = compared = float(plan.entry.statistic(sample.reported, **plan.tuning))
    if sample.compared is not sample.reported:
        compared = float(plan.entry.statistic(sample.compared, **plan.tuning))
    # An F ratio of zero comes from ties, which its exact law cannot produce.
    if not (math.isfinite(reported) and math.isfinite(compared)) or (plan.method == "exact" and compared == 0):
        raise Unavailable(plan.entry.undefined)
    return reported, compared


def randomise(tails: tuple[float, float], sample: Sample, rng: Rng) -> tuple[float, float]:
    """Split the observed value's own probability between the tails at random.

    A fixed seed alone would give every data set the same split, so the data take part in the seed.
    """
    stream, seed = as_stream(rng), seed_of(rng)
    if seed is not None:
        stream = np.random.default_rng([seed, zlib.crc32(sample.compared.scaled.astype("<f2").tobytes())])
    below, above = tails
    upper = 1 - below + float(stream.random(1)[0]) * (below + above - 1)
    return 1 - upper, upper


def pvalue(plan: Plan, tails: tuple[float, float]) -> float:
    """Twice the smaller tail, if two-sided. It is never 0, even where a tail underflows."""
    chosen = {"lower": tails[0], "upper": tails[1], "both": 2 * min(tails)}[plan.tail]
    return min(1.0, max(float(chosen), sys.float_info.min))


def direction(plan: Plan, tails: tuple[float, float], sample: Sample, statistic: float) -> str | None:
    """The shape of the failure rate that a rejection points to."""
    if pvalue(plan, tails) > LEVEL:
        return None
    if plan.entry.supremum and (steady := monotone_direction(sample.reported, statistic)):
        return steady
    shape = plan.entry.tails[plan.tail == "upper" or (plan.tail == "both" and bool(tails[1] < tails[0]))]
    return f"{shape} or monotone" if shape in _TURNING else shape


def caveats(plan: Plan, rejected: bool, n: int) -> list[str]:
    notes = [NO_TURNING_POINT] if rejected and plan.entry.tails[1] in _TURNING else []
    if plan.points and not plan.law:
        notes.append(f"For speed, the p-value is that of the TTT plot condensed to {plan.points} points.")
    if plan.method == "asymptotic" and n < _FEW_FOR_A_LAW:
        notes.append("An asymptotic p-value can be far off with so few failures; a simulated one is not.")
    if plan.law and (plan.entry.name, plan.method, plan.tail) == ("aarset", "exact", "upper"):
        least = plan.law.tails(n + 1)[1]
        if least > LEVEL:
            notes.append(f'With {n} failures its p-value cannot fall below {least:.2g}, unless method="randomised".')
    return notes
