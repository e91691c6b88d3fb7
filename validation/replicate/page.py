"""The judged rows as Markdown, for the terminal and for the generated part of docs/replication-results.md."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from validation.replicate.targets import TARGETS
from validation.replicate.verdicts import NOT_REPRODUCED, VERDICTS, decimals
from validation.tables import markdown

Row = dict[str, Any]
MARKER = "<!-- Everything below is written by `python -m validation replicate --page docs/replication-results.md`. -->"
_READINGS = {
    "text": "as the text describes",
    "maximum": "with the bootstrap by a row's maximum (inferred from the tables)",
    "derivative": "with that and the kernel's derivative as the slope (inferred from the tables)",
}


def _table(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    return markdown(pd.DataFrame(rows, columns=list(header)))


def _grouped(rows: list[Row], key: Any) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _ours(row: Row) -> str:
    """To the printed digits, or one more where a value that is not simulated differs."""
    if row["ours"] is None or isinstance(row["ours"], str):
        return row["ours"] or ""
    whole = float(row["ours"]).is_integer()
    digits = decimals(row["printed"]) or (0 if whole else 3)
    digits += row["verdict"] == NOT_REPRODUCED and row["simulation_error"] is None and not whole
    return f"{row['ours']:.{digits}f}"


def _beside(rows: list[Row]) -> str:
    """The published value, then ours in each of its readings."""
    ours = [f"**{_ours(row)}**" if row["verdict"] == NOT_REPRODUCED else _ours(row) for row in rows]
    return " / ".join([rows[0]["printed"], *ours])


def _grid(rows: list[Row], across: tuple[str, ...]) -> str:
    down = [key for key in rows[0]["cell"] if key not in (*across, "window", "reading")]

    def heading(row: Row) -> str:
        return " ".join(str(row["cell"][key]) for key in across)

    columns, lines = list(_grouped(rows, heading)), []
    for labels, line in _grouped(rows, lambda row: tuple(row["cell"][key] for key in down)).items():
        cells = _grouped(line, heading)
        lines.append([*labels, *(_beside(cells[column]) for column in columns)])
    if across[0] not in ("data", "summary"):
        columns[0] = f"{across[0]} = {columns[0]}"
    return _table([*down, *columns], lines)


def _claims(rows: list[Row]) -> str:
    lines = []
    for row in rows:
        error = "" if row["simulation_error"] is None else f" (error {row['simulation_error']:.3f})"
        verdict = f"{row['verdict']}. {row['cause']}" if row["cause"] else row["verdict"]
        lines.append([row["cell"]["claim"], row["printed"], _ours(row) + error, verdict])
    return _table(["claim", "published", "ours", "verdict"], lines)


def _remarks(rows: list[Row]) -> str:
    causes = Counter(row["cause"] or "Cause not established." for row in rows if row["verdict"] == NOT_REPRODUCED)
    remarks = [f"- Not reproduced, {count} of {len(rows)}: {cause}" for cause, count in causes.items()]
    if gaps := [abs(row["ours"] - row["published"]) for row in rows if row["cell"].get("summary") == "mean"]:
        remarks.append(f"- The largest gap between a mean and its print is {max(gaps):.4f}.")
    return "\n".join(remarks)


def overview(rows: list[Row]) -> str:
    """A line a target, and a reading and window where it has several, counting its verdicts."""
    lines = []
    parts = _grouped(rows, lambda row: (row["target"], row["cell"].get("reading"), row["cell"].get("window")))
    for (target, reading, window), part in parts.items():
        counts = Counter(row["verdict"] for row in part)
        title = TARGETS[target].title + (f", {window} window" if window else "")
        title += f", {reading} (inferred)" if reading not in (None, "text") else ""
        lines.append([f"`{target}`", title, *(counts[verdict] or "" for verdict in VERDICTS)])
    return _table(["target", "subject", *VERDICTS], lines)


def details(rows: list[Row]) -> str:
    """Each target's values, published beside ours."""
    parts = []
    for (target, reading), part in _grouped(rows, lambda row: (row["target"], row["cell"].get("reading"))).items():
        across = TARGETS[target].across
        parts.append(f"### `{target}`: {TARGETS[target].title}" + (f", {_READINGS[reading]}" if reading else ""))
        if reading == "maximum":
            part = [
                row for row in part if row["cell"]["inference"] == "simultaneous-bootstrap"
            ]  # the rest is the text's
        if across:
            ours = "own window / shared window" if "window" in part[0]["cell"] else "ours"
            parts += [f"Published / {ours}; bold is not reproduced.", _grid(part, across), _remarks(part)]
        else:
            parts.append(_claims(part))
    return "\n\n".join(filter(None, parts))


def rewritten(page: str, rows: list[Row], settings: str) -> str:
    """The page with its generated part replaced."""
    parts = ["## Results", settings, overview(rows), details(rows)]
    return page.partition(MARKER)[0] + "\n\n".join([MARKER, *parts]) + "\n"
