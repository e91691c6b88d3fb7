"""`tb.analyze`: from its arguments to a table that is read, and on to the analysis that suits it."""

from typing import Any

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Judging, chosen
from tttbridge.analysis.events import analyze_events
from tttbridge.analysis.lifetime_groups import analyze_by_groups
from tttbridge.analysis.lifetimes import analyze_sample
from tttbridge.common import options
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.data.records import Records
from tttbridge.scalespace.kernels import KernelName
from tttbridge.tables.lifetimes import read_lifetimes


def analyze(
    x: Any,
    event: Any = None,
    entry: Any = None,
    *,
    time: Any = None,
    by: Any = None,
    mode: Any = None,
    within: Any = None,
    system: Any = None,
    heaping: bool = True,
    assume: str | None = None,
    cost_ratio: float | None = None,
    tests: bool | None = None,
    alpha: float = 0.05,
    adjust: groups.Adjustment = "holm",
    kernel: KernelName | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    progress: bool | None = None,
    failure: Any = None,
    quantity: Any = None,
    installed: Any = None,
    ended: Any = None,
    as_of: Any = None,
    unit: str | None = None,
    date_format: str | None = None,
    dropna: bool = False,
) -> Analysis:
    """The verdict on a sample of lifetimes, with the tests of exponentiality and, given a `cost_ratio`, advice.

    `x` is the times, or a DataFrame whose columns the other arguments name; columns left unnamed are found where that
    is safe. `failure` is the status that marks a failure, `quantity` how many units a row stands for, and `installed`,
    `ended` and `as_of` give ages by dates. The `tests` run by default up to 100,000 failures.

    With `by` the result has a row a group, and its verdicts allow for the number of groups by the method `adjust`.
    With `system` the rows are repeated failures of repaired systems, and go to `analyze_events`. The default
    `kernel` is Gaussian for lifetimes and Epanechnikov's for systems.
    """
    reading = {"time": time, "event": event, "by": by, "failure": failure, "quantity": quantity, "unit": unit}
    reading |= {"date_format": date_format, "dropna": dropna}
    ages = {"entry": entry, "installed": installed, "ended": ended, "as_of": as_of}
    kernel = kernel or ("gaussian" if system is None else "epanechnikov")
    judging: dict[str, Any] = {"alpha": alpha, "adjust": adjust, "kernel": kernel, "n_resamples": n_resamples}
    judging |= {"rng": rng, "progress": progress}
    if system is not None:
        for name, value in (ages | {"cost_ratio": cost_ratio, "mode": mode, "within": within}).items():
            if value is not None:
                raise ValueError(f"{name} is for lifetimes, and cannot go with system. See analyze_events.")
        judging |= chosen(assume=assume, tests=tests)
        return analyze_events(x, system=system, **reading, **judging)
    if assume is not None:
        raise ValueError("assume is for repaired systems, and needs system. See analyze_events.")
    records = read_lifetimes(x, mode=mode, within=within, **reading, **ages)
    given = chosen(failure=failure, as_of=as_of, date_format=date_format, dropna=dropna or None)
    return analyze_records(records, given, Judging(cost_ratio=cost_ratio, tests=tests, heaping=heaping, **judging))


def analyze_records(records: Records, given: dict[str, Any], judging: Judging) -> Analysis:
    """`analyze` once the table is read. `given` are the options that it was read with."""
    if judging.cost_ratio is not None:
        options.between("cost_ratio", judging.cost_ratio, 0, 1e12)
    settings = given | chosen(
        alpha=judging.alpha, kernel=judging.kernel, cost_ratio=judging.cost_ratio, seed=seed_of(judging.rng)
    )
    analysis = analyze_by_groups if "group" in records.frame else analyze_sample
    return analysis(records, settings, judging)
