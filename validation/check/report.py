"""The page of agreement between Python and R."""

import textwrap
from dataclasses import asdict

import pandas as pd

from tttbridge.r.comparisons.table import FAULT, MISMATCH, NOT_RUN, Row
from validation.tables import markdown

_INTRODUCTION = """\
# Agreement with R

Written by `{command}`, with {versions}. {outcome}

A comparison is one quantity on one data set under one choice of options, and may hold many values. Its difference is
relative to R's value or, where that is near zero, to a typical value of the quantity. Simulations use the same draws on
both sides. [The R bridge](r-bridge.md) says how the comparisons are made, and what they leave out.
"""


def _by_method(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby("topic", sort=False)
    table = pd.DataFrame(
        {
            "Comparisons": groups.size(),
            "Values": groups["size"].sum().map("{:,}".format),
            "Largest difference": groups["relative"].max().map(lambda value: f"{value:.0e}" if value else "0"),
            "Mismatches": groups["verdict"].agg(lambda verdicts: (verdicts == MISMATCH).sum()),
        }
    )
    return table.rename_axis("Method")


def _tolerances(rows: pd.DataFrame) -> pd.DataFrame:
    counts = rows["rule"].dropna().value_counts()
    listed = [(f"{relative:g}", count, reason) for (relative, reason), count in counts.items()]
    return pd.DataFrame(listed, columns=["Tolerance", "Comparisons", "Where, and why"])


def _not_run(rows: pd.DataFrame) -> pd.DataFrame:
    def kind(note: str) -> str:
        if note.startswith("Too slow"):
            return "Too slow in R at this size."
        return "The quantity is undefined on these data, in both languages." if note.startswith("Undefined") else note

    groups = rows.groupby(rows["note"].map(kind), sort=False)
    return groups.size().rename("Checks").rename_axis("Reason").to_frame()


def page(results: list[tuple[str, Row]], versions: dict[str, str | None], quick: bool = False) -> str:
    rows = pd.DataFrame([{"data": data} | asdict(row) for data, row in results])
    ran, wrong = rows[rows["verdict"] != NOT_RUN], rows[rows["verdict"] == MISMATCH]
    outcome = f"Of {len(ran):,} comparisons, " + (f"**{len(wrong):,} disagree**." if len(wrong) else "none disagrees.")
    listed = ", ".join(f"{name} {version}" if version else f"no {name}" for name, version in versions.items())
    names = ran["data"].str.partition(";")[0].unique()
    faults = int((ran["verdict"] == FAULT).sum())
    sections = {
        "Methods": markdown(_by_method(ran))
        + f"\n\nIn {faults:,} comparisons with exptest, both sides give a p-value that a fault of exptest touches.",
        "Mismatches": len(wrong) and markdown(wrong[["data", "quantity", "python", "r", "note"]].astype(str)),
        "Tolerances": markdown(_tolerances(ran)),
        "Data": textwrap.fill("; ".join(names) + ".", 120),
        "Not run": markdown(_not_run(rows[rows["verdict"] == NOT_RUN])),
    }
    body = "".join(f"\n## {title}\n\n{text}\n" for title, text in sections.items() if text)
    command = "python -m validation check" + " --quick" * quick
    return _INTRODUCTION.format(command=command, versions=listed, outcome=outcome) + body
