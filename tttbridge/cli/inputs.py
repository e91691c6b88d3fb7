"""The options with which every command is told where its data are and how to read them."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.data import datasets
from tttbridge.data.records import Records
from tttbridge.io.reader import read_numbered
from tttbridge.tables.event_log import event_records
from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.life_periods import PLACES
from tttbridge.tables.periods import count_records
from tttbridge.tables.request import OPTIONS

Command = TypeVar("Command", bound=Callable[..., Any])

_READING = ("sheet", "encoding", "decimal", "thousands", "delimiter", "header_row")
_SHARED = ("time", "by", "unit", "date_format", "dropna")
_STATUS = ("event", "failure", "quantity")
_TOTALS = ("cumulative", "cumulative_exposure")
LABELS = ("mode", "within")
LIFETIME_ONLY = tuple(name for name in OPTIONS if name not in (*_SHARED, *_STATUS, *_TOTALS, *LABELS, "counts"))
_EVENTS = ("system", "multiplier", "gaps")
_COMMANDS = {"lifetimes": ("lifetimes", "analyze"), "events": ("repeated failures of repaired systems", "rocof")}


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _column(flag: str, meaning: str) -> Callable[[Any], Any]:
    return click.option(flag, metavar="NAME", help=f"Column of {meaning}.")


file_options = together(
    click.argument("file", required=False),
    click.option("--example", metavar="NAME", help="A bundled data set in place of FILE; see 'tttbridge datasets'."),
    _column("--time", "times"),
    _column("--event", "status: 1/0, TRUE/FALSE, F/S, failed/suspended"),
    click.option("--failure", metavar="VALUE", multiple=True, help="The status that marks a failure. May be repeated."),
    click.option("--all-failed", is_flag=True, help="Every row is a failure, whatever other columns suggest."),
    _column("--quantity", "how many each row stands for"),
    click.option("--no-quantity", is_flag=True, help="Each row counts once, whatever other columns suggest."),
    _column("--counts", "failures in each period, or at each inspection"),
    click.option("--cumulative/--no-cumulative", default=None, help="Whether the counts are running totals."),
    click.option("--unit", metavar="UNIT", help="Name of the time unit; dates are counted in it (default: days)."),
    click.option("--dropna", is_flag=True, help="Drop rows with missing values, and say how many."),
    click.option("--sheet", metavar="NAME", help="Sheet of a workbook, by name or by number from 1."),
    click.option("--header-row", metavar="N", type=click.IntRange(0), help="Row of the column names; 0 for none."),
    click.option("--delimiter", metavar="MARK", help="Separator of columns: one mark, 'tab' or 'space'."),
    click.option("--decimal", metavar="MARK", help="Decimal mark: '.' or ','."),
    click.option("--thousands", metavar="MARK", help="Thousands mark: ',' or '.'."),
    click.option("--date-format", metavar="FORMAT", help="Such as %d/%m/%Y, or 'excel' for serial numbers."),
    click.option("--encoding", metavar="NAME", help="Encoding of a text file, such as cp1252."),
)
lifetime_options = together(
    click.option("--entry", metavar="NAME", help="Column of ages at which observation began, or one age or date."),
    click.option(
        "--ignore", metavar="NAME", multiple=True, help="A column with no bearing on the rows. May be repeated."
    ),
    _column("--installed", "installation dates, in place of --time"),
    _column("--ended", "failure or removal dates, empty for running units"),
    click.option(
        "--as-of",
        metavar="DATE",
        multiple=True,
        help="Date of the records, or a column of such, or both. Later failures are running.",
    ),
    click.option("--placeholder", metavar="VALUE", multiple=True, help="A value that means empty, such as 2099-12-31."),
    click.option("--no-placeholder", is_flag=True, help="Every date and age is real, however it looks."),
    _column("--lower", "the last age or date at which the unit worked; empty or 0 if it never was seen to"),
    _column("--upper", "the age or date at which it was found failed; empty for running units"),
    _column("--serial", "the unit to which each start-stop row, or each inspection, belongs"),
    click.option("--no-serial", is_flag=True, help="Each row is a unit of its own, whatever other columns suggest."),
    _column("--at-risk", "units at risk in a life table, or their number at first"),
    _column("--withdrawn", "units withdrawn unfailed in a life table"),
    click.option("--no-withdrawn", is_flag=True, help="Work out the withdrawals from the number at risk."),
    click.option(
        "--inspected", metavar="NAME", multiple=True, help="Column of units inspected once. Several are added."
    ),
    _column("--shipped", "units shipped in a warranty chart"),
    click.option("--time-at", type=click.Choice(PLACES), help="Where in its period a row's age or shipment lies."),
)
event_options = together(
    _column("--system", "the machine to which each row belongs"),
    click.option("--no-system", is_flag=True, help="All rows are one system, whatever other columns suggest."),
    click.option("--start", metavar="VALUE", help="Start of observation (or of each bin): a column, number or date."),
    click.option("--end", metavar="VALUE", help="End of observation (or of each bin): a column, number or date."),
    click.option("--no-start", is_flag=True, help="No column holds the start of observation, however it looks."),
    click.option("--no-end", is_flag=True, help="No column holds the end of observation, however it looks."),
    _column("--multiplier", "each system's multiplier of exposure"),
    click.option("--gaps", is_flag=True, help="The times are times between failures, not cumulative."),
    _column("--exposure", "exposure in each period, with --counts"),
    click.option("--no-exposure", is_flag=True, help="Exposure is each period's length, whatever the columns."),
    click.option(
        "--cumulative-exposure/--no-cumulative-exposure", default=None, help="Whether the exposure is a running total."
    ),
)


def load_lifetimes(**options: Any) -> Records:
    """The records that `file_options`, `lifetime_options` and `by` describe. Other options are ignored."""
    given = _given(options)
    given["cumulative"] = options.get("cumulative")  # for which False is an answer
    return lifetime_records(_table(given, "lifetimes"), **_pick(given, *OPTIONS))


def load_events(**options: Any) -> Records:
    """The records that `file_options`, `event_options` and `by` describe: counts in bins if `counts` is given."""
    given = _given(options)
    if "counts" in given:
        refuse(options, (*_STATUS, *_EVENTS, "all_failed", "no_quantity", "no_start"), "does not go with --counts")
        totals: dict[str, Any] = {name: options.get(name) for name in _TOTALS}  # for which False is an answer
        periods = _pick(given, *_SHARED, "counts", "start", "end", "exposure")
        return count_records(_table(given, "events"), **periods, **totals)
    refuse(options, _TOTALS, "needs --counts")
    refuse(options, ("exposure", "no_exposure"), "needs --counts (for event times, see --multiplier)")
    return event_records(_table(given, "events"), **_pick(given, *_SHARED, *_STATUS, *_EVENTS, "start", "end"))


def _is_set(value: Any) -> bool:
    return value is not None and value is not False and value != ()


def _given(options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if _is_set(value)}
    for name in ("inspected", "as_of"):
        if len(set(given.get(name, ()))) == 1:
            given[name] = given[name][0]
    if "all_failed" in given:
        refuse(given, ("event", "failure"), "contradicts --all-failed")
        given["event"] = False
    for role in ("quantity", "exposure", "system", "placeholder", "serial", "withdrawn", "start", "end"):
        if f"no_{role}" in given:
            refuse(given, (role,), f"contradicts --no-{role}")
            given[role] = False
    return given


def _pick(given: dict[str, Any], *wanted: str) -> dict[str, Any]:
    return {name: given[name] for name in wanted if name in given}


def refuse(options: dict[str, Any], unwanted: tuple[str, ...], reason: str) -> None:
    for name in unwanted:
        if _is_set(options.get(name)):
            raise DataError(f"--{name.replace('_', '-')} {reason}. Leave it out.")


def _table(given: dict[str, Any], kind: str) -> pd.DataFrame:
    if "example" in given:
        if "file" in given:
            raise DataError("Give a FILE or --example NAME, not both.")
        refuse(given, _READING, "is for reading a file, not an example")
        frame = datasets.load(given["example"])
        if frame.attrs["kind"] != kind:
            holds, command = _COMMANDS[frame.attrs["kind"]]
            name = given["example"]
            raise DataError(f"--example: {name} holds {holds}. Use: tttbridge {command} --example {name}")
        return frame
    if "file" not in given or (given["file"] == "-" and sys.stdin.isatty()):
        raise DataError("Give a FILE, or - with data piped in, or --example NAME (see 'tttbridge datasets').")
    labels = [given.get("by"), given.get("within"), given.get("mode"), given.get("system") or "system"]
    return read_numbered(given["file"], labels=labels, **_pick(given, *_READING))
