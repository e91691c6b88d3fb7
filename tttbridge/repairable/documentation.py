"""The part of a docstring that all functions of event histories share."""

from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

_HISTORY = """times : array_like or DataFrame
    The cumulative time of each row, or a table whose columns the other arguments name. Columns that are called as
    the arguments are need no naming. Dates, start-stop rows and status words are read as `analyze_events` reads them.
event : array_like or column name, optional
    1 for a failure, and 0 for a row that ends a window of observation. By default every row is a failure.
time : column name, optional
    The table's column of times.
system : array_like or column name, optional
    The machine that each row belongs to. False says that all rows are one system, whatever the other columns.
start, end : float, dict, array_like or column name, optional
    The window of observation: one number, a dict by system, or a value a row. By default it runs from 0 to the
    system's last row. Rows of one system with different starts lie in different windows.
multiplier : float, dict, array_like or column name, optional
    A system's exposure relative to the others, such as its load. The default is 1.
dropna : bool, default False
    Drop rows with missing values, and say how many, in place of raising `DataError`."""

_MAP = """alpha : float, default 0.05
    The chance of a false verdict: of any rise or fall, when the rate is constant.
assume : {None, "poisson"}, optional
    "poisson" takes the failures as one Poisson process shared by all systems, and judges the fleet's average rate.
inference : str, default "calibrated"
    Or one of the paper's intervals, which assume a Poisson process and have no overall error rate: "pointwise",
    "simultaneous", "pointwise-bootstrap" or "simultaneous-bootstrap". "maximum-bootstrap" bounds each row of the map
    by its largest resampled statistic, as the paper's tables suggest.
kernel : {"epanechnikov", "gaussian", "biweight", "triweight"}, default "epanechnikov"
    The smoothing kernel.
grid, bandwidths : int or array_like, optional
    How many locations and bandwidths the map has (201 and 11), or their values in the unit of time.
n_resamples : int, optional
    The number of simulated samples: by default 4,999, or 1,000 for the paper's bootstrap.
rng : int or Generator, optional
    The seed or source of the random draws. None means a fixed seed.
check : bool, default True
    False skips the checks that only add notes: of changing membership, or of the Poisson assumption."""


def shared_parameters(function: Function) -> Function:
    """Fill in `{history}` and `{map}` in the function's docstring, at the depth at which they stand."""
    lines = []
    for line in (function.__doc__ or "").splitlines():
        shared = {"{history}": _HISTORY, "{map}": _MAP}.get(line.strip(), line.lstrip())
        indent = line[: len(line) - len(line.lstrip())]
        lines.append(indent + shared.replace("\n", "\n" + indent))
    function.__doc__ = "\n".join(lines)
    return function
