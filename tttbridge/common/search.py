"""A root and a minimum in one dimension. SciPy has both, but importing `scipy.optimize` outlasts a small analysis."""

import math
from collections.abc import Callable

_GOLDEN = (3 - math.sqrt(5)) / 2
_MOST_STEPS = 500


def find_root(function: Callable[[float], float], first: float, second: float, tolerance: float) -> float:
    """A root between two points at which the function has opposite signs.

    Each step follows the secant through the last two points, or halves the bracket if that would gain too little.
    """
    previous, latest = (first, float(function(first))), (second, float(function(second)))
    opposite, steps = first, [math.inf, math.inf]
    for _ in range(_MOST_STEPS):
        x, value = latest
        reach = opposite - x
        if not value or abs(reach) <= 2 * tolerance:
            break
        step = (previous[0] - x) * (value / (value - previous[1])) if value != previous[1] else math.inf
        if not 0 <= step / reach < 1 or abs(step) > steps[-2] / 2:
            step = reach / 2
        steps.append(abs(step))
        tried = x + math.copysign(max(abs(step), tolerance), reach)
        previous, latest = latest, (tried, float(function(tried)))
        if (latest[1] > 0) != (value > 0):
            opposite = x
    return latest[0]


def find_minimum(function: Callable[[float], float], low: float, high: float, tolerance: float) -> tuple[float, float]:
    """The place and the value of the least of a function with one trough between `low` and `high`.

    Each step goes to the vertex of the parabola through the three best points, or is a golden section.
    """
    start = low + _GOLDEN * (high - low)
    best, steps = [(float(function(start)), start)], [math.inf, math.inf]
    for _ in range(_MOST_STEPS):
        least, x = best[0]
        longer_side = high - x if high - x > x - low else low - x
        if abs(longer_side) <= 2 * tolerance:
            break
        step = _to_vertex(best)
        if not low < x + step < high or abs(step) >= steps[-2] / 2:
            step = _GOLDEN * longer_side
        steps.append(abs(step))
        tried = x + (step if abs(step) > tolerance else math.copysign(tolerance, longer_side))
        value = float(function(tried))
        kept, dropped = (tried, x) if value < least else (x, tried)
        low, high = (dropped, high) if dropped < kept else (low, dropped)
        best = sorted([*best, (value, tried)], key=lambda point: point[0])[:3]
    return best[0][1], best[0][0]


def _to_vertex(points: list[tuple[float, float]]) -> float:
    """From the first of three (value, place) points to the bottom of their parabola; infinite if it has none."""
    if len({place for _, place in points}) < 3:
        return math.inf
    (least, x), (second, near), (third, far) = points
    slope = (second - least) / (near - x)
    curvature = ((third - least) / (far - x) - slope) / (far - near)
    return (near - x - slope / curvature) / 2 if curvature > 0 else math.inf
