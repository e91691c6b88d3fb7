"""The input options, on commands that only return what was loaded."""

import click
import pytest
from click.testing import CliRunner

from tttbridge import DataError
from tttbridge.cli import inputs


@click.command()
@inputs.file_options
@inputs.lifetime_options
@click.option("--by")
def lifetimes(**options):
    return inputs.load_lifetimes(**options)


@click.command()
@inputs.file_options
@inputs.event_options
def events(**options):
    return inputs.load_events(**options)


def load(command, arguments, text=""):
    return (
        CliRunner().invoke(command, arguments, input=text, catch_exceptions=False, standalone_mode=False).return_value
    )


def test_piped_lifetimes():
    text = "Lot;Age;Code;N\n1.10;1.250;2;1\n1.1;856;1;2\n"
    records = load(lifetimes, "- --by lot --event code --failure 2 --quantity n --thousands . --unit km", text)
    assert records.frame.to_dict("list") == {
        "time": [1250, 856],
        "event": [1, 0],
        "count": [1, 2],
        "group": ["1.10", "1.1"],
    }
    assert (records.unit, records.columns) == ("km", {"by": "Lot", "time": "Age", "event": "Code", "quantity": "N"})
    assert load(lifetimes, "- --all-failed --no-quantity --decimal .", text).frame["event"].tolist() == [1, 1]


def test_piped_events_and_counts():
    assert load(events, "- --gaps --start 0 --end 20", "5\n7\n").frame["time"].tolist() == [5, 12]
    frame = load(events, "- --counts n --exposure km", "year,n,km\n2001,3,10\n2002,0,20\n").frame
    assert frame.to_dict("list") == {"counts": [3, 0], "start": [2001, 2002], "end": [2002, 2003], "exposure": [10, 20]}


def test_an_example_brings_its_unit():
    assert load(lifetimes, "--example generator_fans").unit == "hours"
    assert load(events, "--example valve_seats").unit == "days"


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        (lifetimes, "", "Give a FILE"),
        (lifetimes, "a.csv --example aarset", "not both"),
        (lifetimes, "--example coal", "tttbridge rocof --example coal"),
        (events, "--example aarset", "tttbridge analyze --example aarset"),
        (lifetimes, "--example aarset --sheet 1", "--sheet"),
        (lifetimes, "- --all-failed --event e", "--event contradicts"),
        (events, "- --counts n --gaps", "--gaps does not go with --counts"),
        (events, "- --exposure km", "needs --counts"),
    ],
)
def test_options_that_do_not_fit(command, arguments, message):
    with pytest.raises(DataError, match=message):
        load(command, arguments)
