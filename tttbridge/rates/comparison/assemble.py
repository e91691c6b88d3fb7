"""From the balance of some data to their `Comparison`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.common.rate_units import Axis
from tttbridge.rates.comparison.balance import Balance, over_windows, windows
from tttbridge.rates.comparison.ratios import critical_value, rate_ratios
from tttbridge.rates.comparison.result import Comparison
from tttbridge.rates.comparison.verdict import Verdict, judge

_RESAMPLES = ((10, 3999), (100, 1999), (np.inf, 999))  # by default, for up to so many groups
_MOST_RESAMPLES = 200_000
_FEWEST_EXPECTED = 5  # in every group, for the log-rank test's chi-square law to hold
_RATIOS = ["ratio", "ratio_lower", "ratio_upper"]
_REGION_COLUMNS = ["start", "end", "failures", "expected", *_RATIOS]


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """What one kind of data brings to a comparison.

    `table` has a row a group, with its label, counts and rates. `balances` are those of the ways to read the record,
    the usual one first, and cover the groups in the rows `present`; there are none if the groups share no ages.
    """

    kind: str
    axis: Axis
    table: pd.DataFrame
    spans: Array  # groups x 2: the first and last age under observation
    present: Array
    balances: Sequence[Balance]
    notes: tuple[str, ...] = ()


def comparison_of(evidence: Evidence, alpha: float, n_resamples: int | None, rng: Rng) -> Comparison:
    """A difference must show in every reading, and the ratios' intervals span them all."""
    table, balances = evidence.table.copy(), evidence.balances
    n_resamples = _choose_resamples(n_resamples, len(table), alpha)
    table[_RATIOS] = np.nan
    regions = pd.DataFrame({"group": table["group"].iloc[:0], "direction": pd.array([], dtype="str")})
    regions[_REGION_COLUMNS] = np.zeros((0, len(_REGION_COLUMNS)))
    pvalue, logrank_pvalue, notes = np.nan, np.nan, list(evidence.notes)
    overall = np.zeros(len(table))
    if balances:
        verdicts = [judge(balance, alpha, n_resamples, as_stream(rng)) for balance in balances]
        weakest = int(np.argmax([verdict.pvalue for verdict in verdicts]))
        pvalue, logrank_pvalue = verdicts[weakest].pvalue, balances[0].logrank_pvalue
        overall[evidence.present] = verdicts[weakest].overall
        ratios = np.array([_overall_ratios(balance, alpha) for balance in balances])
        spanning = ratios[0, :, 0], ratios[..., 1].min(axis=0), ratios[..., 2].max(axis=0)
        table.loc[evidence.present, _RATIOS] = np.column_stack(spanning)
        if verdicts[weakest].ranges:
            regions = _regions(balances[weakest], verdicts[weakest], list(table["group"].iloc[evidence.present]))
        notes += [*balances[0].notes, *_notes(table, balances[0], evidence.axis)]
        notes += wording.borderline_notes(pvalue, alpha, n_resamples)
    table["rank"] = table["ratio"].rank(method="min", ascending=False).astype("Int64")
    return Comparison(
        pvalue=pvalue,
        logrank_pvalue=logrank_pvalue,
        regions=regions,
        groups=table,
        kind=evidence.kind,
        unit=evidence.axis.unit,
        alpha=alpha,
        n_resamples=n_resamples,
        seed=seed_of(rng),
        notes=tuple(dict.fromkeys(notes)),
        _axis=evidence.axis,
        _overall=overall,
        _spans=evidence.spans,
    )


def _choose_resamples(given: int | None, n_groups: int, alpha: float) -> int:
    if given is not None:
        return options.count("n_resamples", given, 19)
    usual = next(count for most, count in _RESAMPLES if n_groups <= most)
    return int(min(max(usual, np.ceil(20 / alpha) - 1), _MOST_RESAMPLES))


def _ratios(balance: Balance, groups: Array, window: Array | int, inside: Array, deviate: Array | float) -> Array:
    """Rows of ratio and bounds, for each of the groups in its window, whose slices are marked `inside`."""
    shape = balance.variance.shape
    widening, degrees = (np.broadcast_to(one, shape)[groups, window] for one in (balance.widening, balance.degrees))
    ratios = rate_ratios(balance.slices, groups, inside, critical_value(deviate, widening, degrees))
    # A few unequal systems more often look too good than too poor, which the likelihood of counts does not know.
    # Such an interval reaches as far in logarithm on its short side as on its long one.
    scattered = np.isfinite(degrees) & (ratios[:, 1] > 0) & np.isfinite(ratios[:, 2])
    ratio, lower, upper = ratios[scattered].T
    fold = np.maximum(ratio / lower, upper / ratio)
    ratios[scattered] = np.column_stack([ratio, ratio / fold, ratio * fold])
    return ratios


def _overall_ratios(balance: Balance, alpha: float) -> Array:
    groups, everywhere = np.arange(len(balance.size)), np.ones(len(balance.slices.cell), dtype=bool)
    return _ratios(balance, groups, 0, everywhere, -ndtri(alpha / 2))


def _regions(balance: Balance, verdict: Verdict, labels: list[Any]) -> pd.DataFrame:
    group, sign, first, stop = np.array(verdict.ranges).T
    numbers = np.zeros((len(balance.edges), len(balance.edges)), dtype=int)
    numbers[windows(len(balance.totals))] = np.arange(balance.variance.shape[1])
    window = numbers[first, stop]
    inside = (first[:, None] <= balance.slices.cell) & (balance.slices.cell < stop[:, None])
    ratios = _ratios(balance, group, window, inside, verdict.deviates[window])
    # A range reaches no further than the group itself, and no further than the last of the others.
    earliest, latest = np.sort(balance.spans[:, 0])[1], np.sort(balance.spans[:, 1])[-2]
    low, high = np.clip(balance.spans[group], earliest, latest).T
    columns = {
        "group": [labels[i] for i in group],
        "direction": np.where(sign > 0, "higher", "lower"),
        "start": np.clip(balance.edges[first], low, high),
        "end": np.clip(balance.edges[stop], low, high),
        "failures": over_windows(balance.observed)[group, window],
        "expected": over_windows(balance.expected)[group, window],
    }
    return pd.DataFrame(columns | dict(zip(_RATIOS, ratios.T, strict=True)))


def _notes(table: pd.DataFrame, balance: Balance, axis: Axis) -> list[str]:
    notes, failures = [], int(table["n_failures"].sum())
    if apart := int(table["ratio"].isna().sum()):
        notes.append(
            f"Not compared: {wording.counted(apart, 'group')} that had no {axis.name} in common with another at "
            "which anything failed."
        )
    if (unshared := failures - int(balance.totals.sum())) > failures / 4:
        notes.append(
            f"The comparison rests on {failures - unshared:,} of the {failures:,} failures. The rest lie at "
            f"{axis.name}s that the groups do not share, and count only in the average rates."
        )
    expected = balance.expected.sum(axis=1)
    if (expected[expected > 0] < _FEWEST_EXPECTED).any():
        notes.append(
            f"The log-rank p-value is rough, and can be far too small, since a group expects fewer than "
            f"{_FEWEST_EXPECTED} failures. The verdict does not rest on it."
        )
    return notes
