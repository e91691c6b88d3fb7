"""Python against R on the user's own data."""

from collections.abc import Iterator
from typing import Any, Literal

import pandas as pd

from tttbridge.common import options
from tttbridge.common.errors import DataError
from tttbridge.common.progress import progress_bar
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.r.comparisons import against_exptest, curves, histories, rates, smoothing, statistics, table
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.session import versions
from tttbridge.tables import columns
from tttbridge.tables.history import as_history
from tttbridge.tables.lifetimes import as_lifetimes

Data = Lifetimes | EventHistory | BinnedCounts
BUDGET = 5.0


def checks_for(data: Data, settings: Settings) -> Iterator[table.Check]:
    """Every comparison for data of this kind."""
    if isinstance(data, Lifetimes):
        yield from curves.curve_checks(data, settings)
        yield from smoothing.smoothing_checks(data, settings)
        yield from statistics.statistic_checks(data, settings)
        yield from against_exptest.exptest_checks(data, settings)
    elif isinstance(data, EventHistory):
        yield from rates.rate_checks(data, settings)
        yield from histories.history_checks(data, settings)
    else:
        yield from rates.count_checks(data, settings)


def compare(data: Data, seed: int, budget: float, progress: bool | None) -> pd.DataFrame:
    """`crosscheck` on validated data, with the kernel that is the default for their kind."""
    settings = Settings(kernel="gaussian" if isinstance(data, Lifetimes) else "epanechnikov", seed=seed)
    budget, seed = options.between("budget", budget, 0), settings.rng().seed
    found, checks, rows = versions(), list(checks_for(data, settings)), list[table.Row]()
    with progress_bar(len(checks), "comparisons", progress) as bar:
        for check in checks:
            rows += table.run(check, budget)
            bar.update()
    frame = table.to_frame(rows)
    frame.attrs.update(versions=found, seed=seed, notes=data.notes, n_dropped=data.n_dropped)
    return frame


def _holds_events(x: Any) -> bool:
    if not isinstance(x, pd.DataFrame):
        return isinstance(x, EventHistory)
    systems = columns.find_column(x, "system", None)
    return systems is not None and bool(systems.duplicated().any())


def crosscheck(
    x: Any,
    *,
    event: Any = None,
    entry: Any = None,
    system: Any = None,
    start: Any = None,
    end: Any = None,
    multiplier: Any = None,
    kind: Literal["lifetimes", "events"] | None = None,
    seed: int = 1,
    budget: float = BUDGET,
    progress: bool | None = None,
    dropna: bool = False,
) -> pd.DataFrame:
    """Run Python, the R reference scripts and, if installed, R's exptest on the same data, and compare them.

    The data are lifetimes as for `ttt_sizer`, or an event history as for `rocof_sizer`. Unless `kind` says otherwise
    they are events if `system`, `start`, `end` or `multiplier` is given, or a DataFrame's system column repeats. Both
    sides draw from R's generator after `set.seed(seed)`. R routines that would take over `budget` seconds are not run.

    Returns a row a quantity: `quantity`, `python`, `r`, `difference`, `ok`, `tolerance`, `verdict` and `note`. An array
    is represented by its worst element. `ok` is missing where nothing was run, and `note` then says why.
    """
    window = {"system": system, "start": start, "end": end, "multiplier": multiplier}
    given = [name for name, value in window.items() if value is not None]
    if kind is None:
        kind = "events" if given or (entry is None and _holds_events(x)) else "lifetimes"
    options.choice("kind", kind, ("lifetimes", "events"))
    if kind == "events":
        if entry is not None:
            raise DataError("entry: belongs to lifetimes. For an event history, pass start.")
        return compare(as_history(x, event, **window, dropna=dropna), seed, budget, progress)
    if given:
        raise DataError(f'{given[0]}: belongs to event histories. Leave it out, or pass kind="events".')
    return compare(as_lifetimes(x, event, entry, dropna=dropna), seed, budget, progress)
