"""Sentences shared by the verdicts."""

import textwrap
from collections.abc import Iterable

import numpy as np
import pandas as pd

SHAPES = {
    "constant": "no evidence that the failure rate changes",
    "increasing": "the failure rate rises",
    "decreasing": "the failure rate falls",
    "bathtub": "the failure rate falls, then rises",
    "unimodal": "the failure rate rises, then falls",
    "complex": "the failure rate changes direction more than once",
}
NOT_PROOF = "This is no proof of a constant rate: a change may be too small for these data to show."
ALL_SPARSE = "Every window is too sparse to judge: use wider bandwidths."


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, but never fewer than the whole part has."""
    if value != 0 and not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    if abs(value) >= 10**digits:
        return f"{value:,.0f}"
    return np.format_float_positional(value, precision=digits, fractional=False, trim="-")


def p_text(pvalue: float, n_resamples: int | None = None) -> str:
    """The least p-value that a simulation can give is only a bound."""
    if n_resamples and abs(pvalue * (n_resamples + 1) - 1) < 0.03 and pvalue >= 1e-4:
        return f"p <= {number(pvalue, 2)}"
    return "p < 0.0001" if pvalue < 1e-4 else f"p = {number(pvalue, 2 if pvalue < 0.01 else 3)}"


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def units_read(n: int, n_failures: int) -> str:
    return f"{counted(n_failures, 'failure')} and {counted(n - n_failures, 'suspension')}"


def headline(shape: str, pvalue: float | None, n_resamples: int | None = None) -> str:
    return f"{shape.capitalize()}: {SHAPES[shape]}" + ("" if pvalue is None else f" ({p_text(pvalue, n_resamples)})")


def region_lines(regions: pd.DataFrame, shape: str, axis: str, unit: str = "") -> list[str]:
    """One sentence a region; `axis` is "age" or "time"."""
    if shape == "constant":
        return [NOT_PROOF]
    lines = []
    for direction, start, end in regions.itertuples(index=False):
        digits = next((d for d in range(3, 15) if end - start > end * 10.0 ** (2 - d)), 3)
        verb = "rises" if direction == "increasing" else "falls"
        lines.append(f"It {verb} between {axis} {number(start, digits)} and {number(end, digits)} {unit}".strip() + ".")
    return [*lines, "The change lies within each range; it need not fill it."]


def inference_note(inference: str) -> str:
    """The caveat on the papers' maps."""
    scope = "pixel" if inference.startswith("pointwise") else "bandwidth"
    return (
        f"This {inference} map holds its level for one {scope} at a time, so its verdict has no overall error rate: "
        'a constant rate can show as a change. Use inference="calibrated" for a verdict to act on.'
    )


def dropped_notes(n_dropped: int) -> list[str]:
    return [f"Dropped on request: {counted(n_dropped, 'row')} with missing values."] if n_dropped else []


def paragraphs(title: str, lines: Iterable[str], notes: Iterable[str] = ()) -> str:
    body = [textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="  ") for line in lines]
    body += [textwrap.fill(note, 100, initial_indent="  Note: ", subsequent_indent="        ") for note in notes]
    return "\n".join([title, *body])
