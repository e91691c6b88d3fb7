"""Replacement advice in sentences, the decision first."""

import math
from typing import TYPE_CHECKING

from tttbridge.common.wording import number

if TYPE_CHECKING:
    from tttbridge.lifetimes.replacement import ReplacementResult


def advice_lines(advice: "ReplacementResult", unit: str) -> list[str]:
    premise = f"With a failure costing {number(advice.cost_ratio)} times a planned replacement"
    unit = unit and f" {unit}"
    if advice.decision == "replace":
        return _replace(advice, premise, unit)
    if advice.decision == "cannot tell":
        return _cannot_tell(advice, premise, unit)
    title = "Replacing early does not pay: run to failure."
    if advice.pvalue is None:
        return [title, f"{premise}, no age is cheaper."]
    return [title, f"{premise}, the data rule out a saving of more than {_percent(advice.greatest_saving)} at any age."]


def advice_sentence(advice: "ReplacementResult", unit: str) -> str:
    """The advice in one line that stands alone."""
    premise, unit = f"At a cost ratio of {number(advice.cost_ratio)}", unit and f" {unit}"
    if advice.decision == "replace":
        saving = f"{number(100 * advice.saving, 2)}%"
        return f"{premise}, replace working units at age {number(advice.age)}{unit}, to save about {saving}."
    if advice.decision == "run to failure":
        return f"{premise}, replacing early does not pay: run to failure."
    undecided = f"{premise}, the data cannot tell whether replacing early pays"
    if advice.weibull_age is None or (advice.weibull_saving or 0) < advice.worthwhile:
        return f"{undecided}."
    return f"{undecided}. By extrapolation, the fitted Weibull would replace at age {number(advice.weibull_age)}{unit}."


def _percent(share: float) -> str:
    """An upper bound, rounded up."""
    return f"{max(math.ceil(100 * share), 1)}%"


def _replace(advice: "ReplacementResult", premise: str, unit: str) -> list[str]:
    lines = [
        f"Replace working units at age {number(advice.age, 3 if advice.interval else 5)}{unit}.",
        f"{premise}, that saves about {advice.saving:.1%} of the cost of running to failure.",
    ]
    if advice.interval and advice.saving_interval:
        (low, high), (least, most) = advice.interval, advice.saving_interval
        ages = f"{number(low)} to {number(high)}" if math.isfinite(high) else f"{number(low)} or later, if ever"
        lines.append(f"Approximate {1 - advice.alpha:.0%} intervals: age {ages}; saving {least:.1%} to {most:.1%}.")
    if advice.weibull_age is not None and math.isfinite(advice.weibull_age):
        lines.append(f"The fitted Weibull's best age is {number(advice.weibull_age)}{unit}.")
    return lines


def _cannot_tell(advice: "ReplacementResult", premise: str, unit: str) -> list[str]:
    if advice._pointless_until is None:
        allowed = _percent(advice.greatest_saving)
        reason = f"{premise}, the data show no sure saving, but they allow one of up to {allowed}."
    else:
        oldest = f"{number(advice._pointless_until)}{unit}"
        reason = (
            f"{premise}, nothing up to age {oldest} calls for it. But units outlive that age, the oldest observed, "
            "and it may pay if they wear out later."
        )
    return ["Cannot tell whether replacing early pays.", reason, _weibull_line(advice, unit)]


def _weibull_line(advice: "ReplacementResult", unit: str) -> str:
    if advice.weibull_age is None or advice.weibull_shape is None or advice.weibull_saving is None:
        return "A Weibull does not fit these data, so it can give no advice either."
    fitted = f"The fitted Weibull (shape {number(advice.weibull_shape)})"
    caveat = "That is an extrapolation from the model, which the data do not confirm."
    if math.isinf(advice.weibull_age):
        return f"{fitted} would run to failure. {caveat}"
    saving = f"{advice.weibull_saving:.0%}" if advice.weibull_saving >= 0.01 else "less than 1%"
    return f"{fitted} would replace at age {number(advice.weibull_age)}{unit} and save {saving}. {caveat}"
