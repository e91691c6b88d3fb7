"""What a table of lifetimes, of events or of counts brings to the comparison of its groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tttbridge.analysis.fleet import axis_of, fleet_of
from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.rate_units import Axis
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.rates.comparison.assemble import Evidence
from tttbridge.rates.comparison.averages import average_rates, lifetime_rates
from tttbridge.rates.comparison.balance import Balance, codes_of, spans_of
from tttbridge.rates.comparison.exact import Failures, Spells, exact_balance
from tttbridge.rates.comparison.fleets import Fleet, counts_balance, fleet_balance
from tttbridge.rates.comparison.inspected import inspected_balance
from tttbridge.rates.recording import as_recorded


def _balance(data: Lifetimes, present: Array) -> Balance | None:
    data = data.subset(np.isin(codes_of(data), present))
    balance = inspected_balance if data.has_intervals else exact_balance
    return balance(replace(data, label=np.searchsorted(present, codes_of(data))), len(present))


def lifetime_evidence(given: Lifetimes, labels: list[object], unit: str, alpha: float, heaping: bool) -> Evidence:
    """Of lifetimes whose `label` is each row's place among the `labels`."""
    recorded, n_groups = as_recorded(given, heaping), len(labels)
    # Among exact ages a failure at age 0 is as good as any: being dead on arrival more often is a difference too.
    as_given = not recorded.data.has_intervals and len(recorded.readings) == 1
    readings = (given.evened(),) if as_given else recorded.readings
    present = np.flatnonzero(np.all([np.bincount(codes_of(one), minlength=n_groups) for one in readings], axis=0))
    balances = [balance for reading in readings if (balance := _balance(reading, present))]
    if balances and not given.has_intervals and readings[0] is not given and (plain := _balance(given, present)):
        balances[0] = replace(balances[0], logrank_pvalue=plain.logrank_pvalue)  # as other programs give it
    counted = readings[0] if given.has_intervals else given
    units = np.bincount(codes_of(given), given.count, n_groups).astype(np.int64)
    table = pd.DataFrame({"group": labels, "n": units})
    table = table.join(lifetime_rates(counted, n_groups, alpha))
    table["n_failures"] = np.bincount(codes_of(given), given.count * given.event, n_groups).astype(np.int64)
    return Evidence(
        kind="lifetimes",
        axis=Axis("age", unit),
        table=table,
        present=present,
        balances=balances,
        spans=spans_of(codes_of(given), given.entry, given.time, n_groups),
        notes=(*given.notes, *(() if as_given else recorded.notes)),
    )


def _fleet(histories: list[EventHistory]) -> Fleet:
    """All groups' systems, numbered through."""
    offsets = np.cumsum([0, *(history.n_systems for history in histories)])
    group = np.repeat(np.arange(len(histories)), np.diff(offsets))
    spells, failure_systems = [], []
    for offset, history in zip(offsets[:-1], histories, strict=True):
        system, start, end = history.windows
        # A window holds its start only where a failure lies there, so that windows that touch do not overlap.
        closed = (start == history.start.min()) | np.isin(start, history.time)
        spells.append((offset + system, start, end, history.multiplier[system], closed))
        failure_systems.append(offset + history.system)
    system, *bounds = map(np.concatenate, zip(*spells, strict=True))
    failed, times = np.concatenate(failure_systems), np.concatenate([history.time for history in histories])
    failures = Failures(group[failed], times, np.ones(len(times)))
    return Fleet(group, Spells(group[system], *bounds), system, failures, failed)


def fleet_evidence(
    records: Records, groups: list[Records], labels: list[object], alpha: float, assume: str | None
) -> Evidence:
    """Of the rows of each of the `groups` in the `records`."""
    if assume is not None:
        options.choice("assume", assume, ("poisson",))
    parts, poisson = [fleet_of(group.frame) for group in groups], assume == "poisson"
    table, failures = pd.DataFrame({"group": labels}), np.array([part.n_failures for part in parts], dtype=float)
    if histories := [part for part in parts if isinstance(part, EventHistory)]:
        table["n_systems"] = [history.n_systems for history in histories]
        exposure = np.array([history.observed_time @ history.multiplier for history in histories])
        present = np.flatnonzero(exposure > 0)
        balance = fleet_balance(_fleet([histories[i] for i in present]), len(present), poisson=poisson)
    else:
        counts = [part for part in parts if isinstance(part, BinnedCounts)]
        exposure = np.array([part.cells.exposure.sum() for part in counts])
        present = np.flatnonzero(exposure > 0)
        balance = counts_balance([counts[i] for i in present], poisson=poisson)
    dispersion, degrees = np.ones(len(parts)), np.full(len(parts), np.inf)
    if balance is not None:
        dispersion[present] = balance.dispersion
        degrees[present] = np.broadcast_to(balance.degrees, balance.variance.shape)[:, 0]
    table = table.join(average_rates(failures, exposure, alpha, dispersion, degrees))
    spans = np.full((len(parts), 2), np.nan)
    spans[present] = [(parts[i].exposure.low, parts[i].exposure.high) for i in present]
    return Evidence(
        kind="events",
        axis=axis_of(records),
        table=table,
        spans=spans,
        present=present,
        balances=[balance] if balance else [],
        notes=records.notes,
    )
