"""Results as R objects."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tttbridge.common.result import Result
from tttbridge.r.session import session
from tttbridge.r.values import send, vector

if TYPE_CHECKING:
    from rpy2.robjects import DataFrame, ListVector


def to_r(value: Result | pd.DataFrame) -> "DataFrame | ListVector":
    """Hand a result or a table to R, as an rpy2 object. Every result's `.to_r()` does the same.

    Parameters
    ----------
    value : Result or pandas.DataFrame
        Any result of this package, or any table.

    Returns
    -------
    rpy2.robjects.ListVector or rpy2.robjects.DataFrame
        An `htest` for the result of one test, and otherwise a data frame with the rows of `to_frame()`. A named index
        becomes a column, and missing values become NA. Integers too large for R's become doubles, or text where a
        double would change them.

    Raises
    ------
    RUnavailableError
        If R cannot be started.

    Examples
    --------
    >>> import tttbridge as tb
    >>> list(tb.r.to_r(tb.mcf([2, 5, 3], end=10)).names)[:3]
    ['time', 'mcf', 'se']
    """
    if not isinstance(value, Result | pd.DataFrame):
        raise TypeError(f"to_r takes a tttbridge result or a DataFrame; got {type(value).__name__}.")
    with session() as robjects:
        if isinstance(value, pd.DataFrame):
            return robjects.DataFrame(_data_frame(value))
        if hasattr(value, "statistic") and hasattr(value, "pvalue"):
            return robjects.ListVector(_htest(value))
        return robjects.DataFrame(_data_frame(value.to_frame()))


def _of_class(value: Any, name: str) -> Any:
    """Setting the attribute alone would not make R dispatch on it."""
    from rpy2.rinterface import baseenv

    return baseenv["class<-"](value, send(name))


def _data_frame(frame: pd.DataFrame) -> Any:
    from rpy2.rinterface import IntSexpVector, StrSexpVector

    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = send(tuple(column for _, column in frame.items()))
    columns.do_slot_assign("names", StrSexpVector([str(name) for name in frame.columns]))
    columns.do_slot_assign("row.names", IntSexpVector(range(1, len(frame) + 1)))
    return _of_class(columns, "data.frame")


def _named(numbers: dict[str, float]) -> Any:
    values = vector(pd.Series(numbers, dtype=float))
    values.do_slot_assign("names", send(list(numbers)))
    return values


def _htest(test: Any) -> Any:
    numbers = {name: value for name, value in getattr(test, "parameters", {}).items() if not isinstance(value, str)}
    title = f"{test.title} test of exponentiality ({test.method})" if hasattr(test, "title") else None
    fields = {
        "statistic": _named({getattr(test, "name", "statistic"): test.statistic}),
        "parameter": _named(numbers) if numbers else None,
        "p.value": pd.Series([test.pvalue], dtype=float),
        "alternative": getattr(test, "alternative_hypothesis", getattr(test, "alternative", None)),
        "method": title or test.summary().partition(":")[0],
        "data.name": "x",
        "notes": pd.Series(test.notes) if test.notes else None,
    }
    return _of_class(send({name: field for name, field in fields.items() if field is not None}), "htest")
