"""From a published value and ours to a verdict. Published values are read here, and feed nothing but comparisons."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tttbridge.common.arrays import Array

DIGIT = "to the digit"
WITHIN = "within simulation error"
DESCRIBED = "as described"
NOT_REPRODUCED = "not reproduced"
NO_DATA = "lacks its data"
VERDICTS = (DIGIT, WITHIN, DESCRIBED, NOT_REPRODUCED, NO_DATA)
TABLE_LEVEL = 0.01  # the chance that a faithful replication of a table has any cell called not reproduced


def published(target: str) -> pd.DataFrame:
    """A table as printed. Values stay text, since their digits say how they were rounded."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{target}.csv", dtype=str, keep_default_na=False)


def claims(target: str) -> dict[str, str]:
    """What a paper's text says of a figure or an example."""
    rows = published("claims").set_index("target").loc[[target]]
    return dict(zip(rows["claim"], rows["published"], strict=True))


@dataclass(frozen=True)
class Comparison:
    """One published value beside ours.

    `error` is the standard error of their difference, from both simulations, and `pvalue` the chance of one so large;
    None where nothing is simulated. `cause` is what is known to part the two, and is reported only if they do part.
    """

    cell: dict[str, Any]
    published: str
    ours: float | str | None
    error: float | None = None
    pvalue: float | None = None
    cause: str = ""

    def because(self, cause: str) -> "Comparison":
        return replace(self, cause=cause)

    def verdict(self, cells: int) -> str:
        """`cells` is the number of simulated values in the table, which share TABLE_LEVEL (Bonferroni)."""
        if self.ours is None:
            return NO_DATA
        if isinstance(self.ours, str):
            return DESCRIBED if self.ours == self.published else NOT_REPRODUCED
        low, high = printed_range(self.published)
        if low <= self.ours <= high:
            return DIGIT
        return WITHIN if self.pvalue is not None and self.pvalue > TABLE_LEVEL / cells else NOT_REPRODUCED


def decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def printed_range(printed: str) -> tuple[float, float]:
    """The values that round to the print. A bare 0 or 1 among probabilities is read to three decimals."""
    half = 0.5 * 10.0 ** -(decimals(printed) or 3) * (1 + 1e-9)
    return float(printed) - half, float(printed) + half


def _nearest(printed: str, ours: float) -> float:
    return float(np.clip(ours, *printed_range(printed)))


def compare_normal(cell: dict[str, Any], printed: str, ours: float, error: float) -> Comparison:
    gap = abs(ours - _nearest(printed, ours))
    return Comparison(cell, printed, ours, error, float(2 * stats.norm.sf(gap / error)) if error else float(gap == 0))


def compare_mean(cell: dict[str, Any], printed: str, values: Array, theirs: int) -> Comparison:
    """The mean of our simulated values, against the paper's mean of `theirs`."""
    return compare_normal(
        cell, printed, float(values.mean()), values.std(ddof=1) * math.sqrt(1 / len(values) + 1 / theirs)
    )


def compare_share(cell: dict[str, Any], printed: str, share: float, ours: float, theirs: float) -> Comparison:
    """Shares of `ours` and `theirs` independent trials, by Fisher's exact test."""
    ours, theirs = max(1, round(ours)), max(1, round(theirs))
    hits = round(share * ours)
    total = hits + round(float(np.clip(_nearest(printed, share), 0, 1)) * theirs)
    law = (ours + theirs, total, ours)
    pvalue = min(1.0, 2 * float(min(stats.hypergeom.cdf(hits, *law), stats.hypergeom.sf(hits - 1, *law))))
    pooled = total / (ours + theirs)
    return Comparison(cell, printed, share, math.sqrt(pooled * (1 - pooled) * (1 / ours + 1 / theirs)), pvalue)


def compare_count(cell: dict[str, Any], printed: int, hits: int, ours: int, theirs: int) -> Comparison:
    """A count among `theirs` samples, against our `hits` among `ours`, scaled to the paper's total."""
    shares = compare_share(cell, f"{printed / theirs:.12f}", hits / ours, ours, theirs)
    return Comparison(cell, str(printed), hits * theirs / ours, (shares.error or 0) * theirs, shares.pvalue)


def compare_quantile(cell: dict[str, Any], printed: str, values: Array, q: float, theirs: int) -> Comparison:
    """A quantile, or with q = 0 or 1 an extreme, whatever the distribution.

    If the paper's value is the k-th smallest of `theirs` draws from our distribution, the number of our draws below it
    is beta-binomial (k, theirs + 1 - k).
    """
    ordered, rank = np.sort(values), 1 + q * (theirs - 1)
    low, high = printed_range(printed)
    below = stats.betabinom(len(ordered), rank, theirs + 1 - rank)
    pvalue = 2 * min(below.cdf(ordered.searchsorted(high, "right")), below.sf(ordered.searchsorted(low) - 1))
    levels = (np.arange(200) + 0.5) / 200
    variance = sum(
        np.quantile(ordered, stats.beta.ppf(levels, 1 + q * (size - 1), size - q * (size - 1))).var()
        for size in (len(ordered), theirs)
    )
    return Comparison(cell, printed, float(np.quantile(ordered, q)), math.sqrt(variance), min(1.0, float(pvalue)))


def compare_claims(target: str, readings: dict[str, Any], causes: dict[str, str] | None = None) -> list[Comparison]:
    """Our reading for each claim about `target`; None where the data are missing."""
    return [
        Comparison({"claim": claim}, printed, readings[claim], cause=(causes or {}).get(claim, ""))
        for claim, printed in claims(target).items()
    ]


def judge(target: str, comparisons: list[Comparison]) -> list[dict[str, Any]]:
    """The rows that are reported."""
    # Each reading of a table has the level to itself, so that a further reading makes no other easier to pass.
    cells, rows = Counter(one.cell.get("reading") for one in comparisons if one.pvalue is not None), []
    for one in comparisons:
        verdict = one.verdict(cells[one.cell.get("reading")])
        rows.append(
            {
                "target": target,
                "cell": one.cell,
                "published": float(one.published) if re.fullmatch(r"-?[\d.]+", one.published) else one.published,
                "printed": one.published,
                "ours": one.ours,
                "simulation_error": one.error,
                "verdict": verdict,
                "cause": one.cause if verdict in (NOT_REPRODUCED, NO_DATA) else "",
            }
        )
    return rows
