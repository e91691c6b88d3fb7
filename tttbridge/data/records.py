"""A user's table once it is read: clean columns under the standard names."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Records:
    """A table reduced to clean numeric columns under the standard names, with the caller's row labels.

    Lifetimes have `time` and `event` and, where they apply, `entry`, `lower` and `count` as in `Lifetimes`, the labels
    `group` and `stratum`, and the `mode` of each failure, which is missing for a suspension.
    """

    frame: pd.DataFrame
    columns: dict[str, str]  # role -> the user's name for the column
    unit: str = ""
    origin: pd.Timestamp | None = None  # the date of time 0
    notes: tuple[str, ...] = ()
    n_dropped: int = 0
    form: str = ""  # what a table of lifetimes was taken to be, such as "a life table"
