"""R's vectors, factors, dates, data frames and `Surv` objects as pandas objects, wherever they came from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError

ATTRIBUTES = {"class", "names", "levels", "dim", "dimnames", "type", "units"}  # those that `from_r` looks at
NA_INTEGER = np.iinfo(np.int32).min
_SECONDS = {"secs": 1, "mins": 60, "hours": 3_600, "days": 86_400, "weeks": 604_800}  # the units of a difftime
_PLAIN_CLASSES = {"AsIs", "numeric", "integer", "logical", "character", "array", "matrix", "ts", "table", "labelled"}
_RIGHT, _LEFT, _INTERVAL = 0, 2, 3  # the status codes of an interval Surv; 1 is an exact time
_TAKEN = "Pass a vector, factor, Date, POSIXct, difftime, data frame or Surv object."


@dataclass(frozen=True)
class RValue:
    """An R object: an array in which every NA is NaN or None, a list of objects, or None for any other `kind`."""

    kind: str
    values: "Array | list[RValue] | None"
    attributes: "dict[str, RValue]" = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        found = self.attributes.get(name)
        return [] if found is None or found.values is None else list(found.values)


def is_table(value: RValue) -> bool:
    return bool({"data.frame", "Surv", "survfit"} & set(value.attribute("class")))


def from_r(name: str, value: RValue) -> pd.Series | pd.DataFrame:
    """A Series for a vector, and a DataFrame for a data frame, a matrix, a `Surv` or a `survfit`."""
    classes = value.attribute("class")
    if isinstance(value.values, list) and "data.frame" in classes:
        return _data_frame(name, value)
    if isinstance(value.values, list) and classes == ["survfit"]:
        return _survfit(name, value)
    if not isinstance(value.values, np.ndarray):
        raise DataError(f"{name}: an R {classes[0] if classes else value.kind} cannot be read. {_TAKEN}")
    if "Surv" in classes:
        return _surv(name, value)
    if len(value.attribute("dim")) > 1:
        return _matrix(name, value)
    return _vector(name, value.values, value)


def _vector(name: str, values: Array, value: RValue) -> pd.Series:
    classes = set(value.attribute("class"))
    if "factor" in classes:
        codes = np.nan_to_num(values.astype(float)).astype(int) - 1
        levels = pd.Index(value.attribute("levels"), dtype=object)
        labels = np.array([*levels, None], dtype=object)[codes]  # a level may itself be NA
        return pd.Series(pd.Categorical(labels, levels.dropna(), ordered="ordered" in classes))
    if "Date" in classes:
        return pd.Series(_milliseconds(values, _SECONDS["days"]).astype("datetime64[ms]"))
    if "POSIXct" in classes:
        return pd.Series(_milliseconds(values, 1).astype("datetime64[ms]"))
    if "difftime" in classes:
        return pd.Series(_milliseconds(values, _SECONDS[value.attribute("units")[0]]))
    if unknown := classes - _PLAIN_CLASSES:
        raise DataError(f"{name}: an R {min(unknown)} cannot be read. Convert it, as with as.numeric(). {_TAKEN}")
    if value.kind == "logical":
        return pd.Series(values).astype("boolean" if np.isnan(values).any() else bool)
    if value.kind == "integer" and not np.isnan(values).any():
        return pd.Series(values.astype(np.int64))
    return pd.Series(values)


def _milliseconds(values: Array, seconds_each: int) -> Array:
    known = np.isfinite(values)
    spans = np.rint(np.where(known, values, 0) * seconds_each * 1000).astype("timedelta64[ms]")
    spans[~known] = np.timedelta64("NaT", "ms")
    return spans


def _matrix(name: str, value: RValue) -> pd.DataFrame:
    shape = [int(size) for size in value.attribute("dim")]
    if len(shape) != 2:
        raise DataError(f"{name}: an R array of {len(shape)} dimensions cannot be read. {_TAKEN}")
    margins = value.attribute("dimnames")
    labels = margins[1].values if margins else None
    return pd.DataFrame(np.reshape(np.asarray(value.values), shape, order="F"), columns=labels)


def _data_frame(name: str, value: RValue) -> pd.DataFrame:
    parts = []
    for label, column in zip(value.attribute("names"), value.values or [], strict=True):
        part = from_r(f"{name} (column {label!r})", column)
        if isinstance(part, pd.Series):
            part = part.to_frame(label)
        elif "Surv" not in column.attribute("class"):
            part = part.add_prefix(f"{label}.")
        parts.append(part)
    return pd.concat(parts, axis=1) if parts else pd.DataFrame()


def _surv(name: str, value: RValue) -> pd.DataFrame:
    """The columns get the names that the reader of lifetimes knows, whatever the type of censoring."""
    kind = value.attribute("type")[0]
    *times, status = _matrix(name, value).to_numpy(dtype=float).T
    if kind in ("left", "interval"):
        return _surv_bounds(times[0], times[-1], np.where(status == 0, _LEFT, status) if kind == "left" else status)
    if kind not in ("right", "counting"):
        raise DataError(
            f"{name}: a Surv object of type {kind!r} has several kinds of event. Pass a data frame with the times "
            "and the kind of each event, and name that column with mode=."
        )
    entry = {"entry": times[0]} if kind == "counting" else {}
    return pd.DataFrame({"time": times[-1], "event": status, **entry})


def _surv_bounds(first: Array, second: Array, status: Array) -> pd.DataFrame:
    lower = np.where(status == _LEFT, 0, first)
    upper = np.select([status == _RIGHT, status == _INTERVAL], [np.inf, second], first)
    missing = np.isnan(status) | np.isnan(first) | np.isnan(upper)
    return pd.DataFrame({"lower": lower, "upper": upper, "event": np.isfinite(upper) * 1.0}).mask(
        pd.Series(missing), axis=0
    )


def _survfit(name: str, value: RValue) -> pd.DataFrame:
    parts = dict(zip(value.attribute("names"), value.values or [], strict=True))
    table = pd.DataFrame({part: from_r(name, parts[part]) for part in ("time", "n.risk", "n.event", "n.censor")})
    if "strata" in parts:
        table["strata"] = np.repeat(parts["strata"].attribute("names"), np.asarray(parts["strata"].values, dtype=int))
    return table
