"""Python against R on the user's own data."""

from dataclasses import replace
from typing import Literal, Unpack

import pandas as pd

from tttbridge.common import options
from tttbridge.common.progress import progress_bar
from tttbridge.common.typing import Column, Data, Moment
from tttbridge.r.comparisons import table
from tttbridge.r.comparisons.selection import checks_for, default_settings, never_compared
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.conclusion import conclusion
from tttbridge.r.reading import Read, read
from tttbridge.r.session import versions
from tttbridge.tables.history import BySystem
from tttbridge.tables.request import TableOptions

BUDGET = 5.0


def compare(found: Read, settings: Settings, budget: float, progress: bool | None) -> pd.DataFrame:
    """`crosscheck` once the table is read."""
    budget, seed = options.between("budget", budget, 0), settings.rng().seed
    installed, checks, rows = versions(), list(checks_for(found.data, settings)), list[table.Row]()
    with progress_bar(len(checks), "comparisons", progress) as bar:
        for check in checks:
            rows += table.run(check, budget)
            bar.update()
    rows = table.closed(rows)
    frame = table.to_frame(rows)
    frame.attrs.update(
        conclusion=conclusion(rows),
        never_compared=never_compared(found.data),
        form=found.form,
        versions=installed,
        seed=seed,
        n_resamples=settings.verdict_resamples,
        notes=found.notes,
        n_dropped=found.n_dropped,
    )
    return frame


def crosscheck(
    x: Data,
    *,
    event: Column = None,
    entry: Moment = None,
    by: Column = None,
    system: Column = None,
    start: BySystem | Moment = None,
    end: BySystem | Moment = None,
    multiplier: BySystem = None,
    gaps: bool = False,
    exposure: Column = None,
    cumulative_exposure: bool | None = None,
    kind: Literal["lifetimes", "events"] | None = None,
    heaping: bool = True,
    assume: Literal["poisson"] | None = None,
    seed: int = 1,
    budget: float = BUDGET,
    progress: bool | None = None,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> pd.DataFrame:
    """Reach the verdict on your data a second time, in R, and compare the two and the numbers behind them.

    R runs scripts that were written from the formulas alone, the survival package and, if it is installed, exptest. It
    finds its own grid, bandwidths, rounding step, ranges and shape. Both verdicts rest on 999 samples of R's random
    numbers, so a borderline finding can differ from that of an analysis, which simulates thousands.

    Parameters
    ----------
    x : array-like or table
        Times, or a table of any form that `tb.analyze` or `tb.analyze_events` reads.
    event : column or False, optional
        The status: 1 for a failure, and 0 for a suspension or the end of a system's observation.
    entry : column, number or date, optional
        For lifetimes, the age at which observation began.
    by : column, optional
        Groups. Their comparison is checked, and the verdicts of the five with the most failures.
    system : column, optional
        The repaired system to which each row belongs.
    start, end : column, number, date or mapping by system, optional
        The window in which each system was observed or, with `counts`, the bounds of each period.
    multiplier : column, number or mapping by system, optional
        Each system's exposure relative to the others.
    gaps : bool, default False
        Whether the times run from each system's previous failure.
    exposure : column, optional
        With `counts`, each period's time at risk.
    cumulative_exposure : bool, optional
        Whether that exposure is a running total.
    kind : {"lifetimes", "events"}, optional
        What the rows are. By default they are events if one of `system` to `exposure` or `assume` is given, or if a
        column called "system" repeats its labels. Counts by period without any of these need "events".
    heaping : bool, default True
        For lifetimes, whether to allow for ages that are heaped on round numbers, as in `tb.analyze`.
    assume : "poisson", optional
        For events, check the verdict that takes all failures as one Poisson process.
    seed : int, default 1
        Each simulation on either side starts from R's `set.seed(seed)`.
    budget : float, default 5
        An R routine that would take more than about so many seconds is not run.
    progress : bool, optional
        Whether to show a progress bar. By default there is one on a terminal.
    dropna : bool, default False
        Whether to drop rows with missing values, which are otherwise refused.
    **columns
        Names of columns and how to read them, such as `time`, `lower`, `counts` or `at_risk`, as in `tb.analyze`.

    Returns
    -------
    pandas.DataFrame
        A row a quantity, with `quantity`, `python`, `r`, `difference`, `ok`, `tolerance`, `verdict` and `note`. An
        array is shown by its worst element, and words such as the shape are in `note`. `ok` is missing where nothing
        was run, and `note` then says why. `table["ok"].all()` is False if the two differ, if Python refuses data that
        R accepts, or if nothing was compared. `.attrs` holds the `conclusion` in words, what is `never_compared`, the
        table's `form`, `versions`, `seed`, `n_resamples`, `notes` on the data and `n_dropped`.

    Raises
    ------
    RUnavailableError
        If R cannot be started. The message gives the commands that mend it.
    DataError
        If the table cannot be read.

    Examples
    --------
    >>> import tttbridge as tb
    >>> table = tb.r.crosscheck([7, 47, 58, 74, 177, 232, 273, 285, 317, 429], budget=0.002)
    >>> bool(table["ok"].all())
    True

    References
    ----------
    docs/r-bridge.md lists what is compared and what is not.
    """
    if unknown := columns.keys() - TableOptions.__annotations__.keys():
        raise TypeError(f"crosscheck() got an unexpected keyword argument {min(unknown)!r}")
    if assume is not None:
        options.choice("assume", assume, ("poisson",))
    windows = {"system": system, "start": start, "end": end, "multiplier": multiplier}
    of_events: dict[str, object] = {**windows, "gaps": gaps or None, "assume": assume}
    of_events |= {"exposure": exposure, "cumulative_exposure": cumulative_exposure}
    found = read(x, kind, {"event": event, "entry": entry, "by": by, "dropna": dropna, **of_events, **columns})
    settings = replace(default_settings(found.data), seed=seed, heaping=heaping, assume=assume)
    return compare(found, settings, budget, progress)
