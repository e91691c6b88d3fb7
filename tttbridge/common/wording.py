"""Sentences shared by the verdicts."""

import re
import textwrap
from collections.abc import Iterable
from typing import Any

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
VERBS = {"increasing": "rises", "decreasing": "falls"}
NOT_PROOF = "This is no proof of a constant rate: a change may be too small for these data to show."
WITHIN_RANGES = "The rate changes within each range. It need not do so throughout, and may also change outside."
_COUNTS = ("n", "n_failures", "n_systems", "units", "failures", "systems")  # other whole numbers may be labels
ALL_SPARSE = "Every window is too sparse to judge: use wider bandwidths."


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, but never fewer than the whole part has."""
    if value != 0 and not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    if abs(value) >= 10**digits:
        return f"{value:,.0f}"
    text = np.format_float_positional(value, precision=digits, fractional=False, trim="-")
    whole, point, fraction = text.partition(".")
    return f"{int(whole):,}{point}{fraction}" if len(whole) > 3 else text


def rounded(value: float, digits: int = 2) -> str:
    """Only so many significant digits, in the whole part too: for estimates, whose last digits are noise."""
    return number(float(f"{value:.{digits}g}"), digits)


def p_text(pvalue: float, n_resamples: int | None = None) -> str:
    """The least p-value that a simulation can give is only a bound."""
    if n_resamples and abs(pvalue * (n_resamples + 1) - 1) < 0.03 and pvalue >= 1e-4:
        return f"p <= {number(pvalue, 2)}"
    return "p < 0.0001" if pvalue < 1e-4 else f"p = {number(pvalue, 2 if pvalue < 0.01 else 3)}"


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def units_read(n: int, n_failures: int) -> str:
    return f"{counted(n_failures, 'failure')} and {counted(n - n_failures, 'suspension')}"


def failures_read(n_failures: int, n_systems: int | None) -> str:
    """`n_systems` is None for counts in bins."""
    source = "in bins" if n_systems is None else f"on {counted(n_systems, 'system')}"
    return f"{counted(n_failures, 'failure')} {source}"


def headline(shape: str, pvalue: float | None, n_resamples: int | None = None) -> str:
    return f"{shape.capitalize()}: {SHAPES[shape]}" + ("" if pvalue is None else f" ({p_text(pvalue, n_resamples)})")


def digits_apart(low: float, high: float) -> int:
    """Enough significant digits to show the distance between two numbers."""
    return next((d for d in range(3, 15) if high - low > max(high, -low) * 10.0 ** (2 - d)), 3)


def range_ends(region: Any) -> tuple[str, str]:
    """The ends of a row of regions: its dates if it has them."""
    if hasattr(region, "start_date"):
        return region.start_date, region.end_date
    digits = digits_apart(region.start, region.end)
    return number(region.start, digits), number(region.end, digits)


def region_lines(regions: pd.DataFrame, shape: str, axis: str, unit: str = "") -> list[str]:
    """One sentence a region; `axis` is "age" or "time"."""
    if shape == "constant":
        return [NOT_PROOF]
    form = "It {} between {} and {}." if "start_date" in regions else "It {} between {axis} {} and {}{unit}."
    lines = [
        form.format(VERBS[row.direction], *range_ends(row), axis=axis, unit=unit and f" {unit}")
        for row in regions.itertuples()
    ]
    return [*lines, WITHIN_RANGES]


def inference_note(inference: str) -> str:
    """The caveat on the papers' maps."""
    scope = "pixel" if inference.startswith("pointwise") else "bandwidth"
    return (
        f"This {inference} map holds its level for one {scope} at a time, so its verdict has no overall error rate: "
        'a constant rate can show as a change. Use inference="calibrated" for a verdict to act on.'
    )


def borderline_notes(pvalue: float | None, alpha: float, n_resamples: int | None) -> list[str]:
    """The caveat on a p-value within three simulation errors of the level."""
    if pvalue is None or not n_resamples or (pvalue - alpha) ** 2 > 9 * pvalue * (1 - pvalue) / n_resamples:
        return []
    return [f"The verdict is borderline: the p-value is so near {alpha:g} that another seed could tip it."]


def dropped_notes(n_dropped: int) -> list[str]:
    return [f"Dropped on request: {counted(n_dropped, 'row')} with missing values."] if n_dropped else []


def paragraphs(title: str, lines: Iterable[str], notes: Iterable[str] = ()) -> str:
    body = [textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="  ") for line in lines]
    body += [
        textwrap.fill(note, 100, initial_indent="  Note: ", subsequent_indent="        ", break_on_hyphens=False)
        for note in notes
    ]
    return printable("\n".join([title, *body]))


def printable(text: str) -> str:
    """Users' labels must not steer a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def natural_order(label: Any) -> tuple[Any, ...]:
    """A key that sorts numbers by value, and "lot 2" before "lot 10"."""
    if isinstance(label, int | float | np.number):
        return 0, label
    return 1, [int(part) if i % 2 else part.casefold() for i, part in enumerate(re.split(r"([0-9]{1,18})", str(label)))]


def cell(column: str, value: Any) -> str:
    """A value of a result's table, for people."""
    if pd.isna(value):
        return ""
    if column in _COUNTS and isinstance(value, int | np.integer):
        return f"{value:,}"
    if not isinstance(value, float) or column == "group":
        return str(value)
    if column.startswith("pvalue"):
        return "< 0.0001" if value < 1e-4 else number(value, 2 if value < 0.01 else 3)
    if column.startswith("replace") and np.isinf(value):
        return "not advised" if column == "replace_at" else "never"
    return f"{value:.0%}" if column == "saving" else number(value, 4 if column == "statistic" else 3)


def text_table(frame: pd.DataFrame) -> str:
    columns = []
    for name, values in frame.items():
        cells = [str(name), *(" ".join(cell(str(name), value).split()) for value in values)]
        width = max(map(len, cells))
        columns.append([text.rjust(width) if values.dtype.kind in "if" else text.ljust(width) for text in cells])
    return printable("\n".join(f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)))
