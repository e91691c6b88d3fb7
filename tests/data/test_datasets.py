import re
from importlib import resources

import pytest

from tttbridge import DataError, datasets, read_table
from tttbridge.tables.lifetimes import as_lifetimes

FAILURES = {
    "aarset": 50,
    "air_conditioners": 213,
    "electrical_system": 22,
    "generator_fans": 12,
    "leukemia": 43,
    "tractor_brakes": 107,
    "coal": 191,
    "grampus": 56,
    "halfbeak": 71,
    "lhd_hydraulic": 152,
    "valve_seats": 48,
}
FILES = resources.files("tttbridge.data") / "files"


def test_every_file_is_catalogued():
    assert {file.name.removesuffix(".csv") for file in FILES.iterdir()} == set(datasets.names()) == set(FAILURES)


@pytest.mark.parametrize("name", FAILURES)
def test_published_sizes_and_citations(name):
    frame = datasets.load(name)
    assert (frame["event"].sum() if "event" in frame else len(frame)) == FAILURES[name]
    assert re.search(r"\(\d{4}\)|survival package", datasets.citation(name))
    assert read_table(FILES / f"{name}.csv").to_dict("list") == frame.to_dict("list")
    if frame.attrs["kind"] == "lifetimes":
        assert len(as_lifetimes(frame).failures) == FAILURES[name]


def test_each_load_is_a_fresh_copy():
    changed = datasets.load("aarset")
    changed.loc[0, "time"] = -1
    assert datasets.load("aarset").loc[0, "time"] == 0.1


def test_a_wrong_name_lists_the_real_ones():
    with pytest.raises(DataError, match="aarset, air_conditioners"):
        datasets.load("arset")
