"""A long file gives the same table by the fast way as by the careful one."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from tttbridge import DataError
from tttbridge.io import bulk
from tttbridge.io.reader import read_numbered

N = 1_200
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "hours": RNG.exponential(900, N),
        "cycles": RNG.integers(1, 999, N),
        "status": RNG.choice(["F", "S", " failed", "NA"], N),
        "dead": RNG.random(N) < 0.5,
        "lot": RNG.choice(["007", "1.10", "12"], N),
    }
)


def with_line(line, **options):
    lines = TABLE.to_csv(index=False, **options).splitlines()
    return "\n".join([*lines[:1100], line, *lines[1100:]])


def outcome(text):
    try:
        return read_numbered(io.StringIO(text))
    except DataError as error:
        return pd.DataFrame({"error": [str(error)]})


@pytest.mark.parametrize(
    ("text", "is_fast"),
    [
        (TABLE.to_csv(index=False), True),
        (TABLE.to_csv(), True),
        ("Pumps\n\n" + TABLE.drop(columns="lot").to_csv(index=False, sep=";", decimal=","), True),
        (TABLE["hours"].to_csv(index=False, header=False), True),
        (with_line("n/a,-,F,True,12"), True),
        (with_line(""), False),
        (with_line("Subtotal,5"), False),
        (with_line("5,5,F,maybe,12"), False),
        (with_line('"1,234.5",5,F,True,12'), False),
        (with_line("5,5,F,True,12,6"), False),
        (with_line('5,5,"F\nS",True,12'), False),
        (with_line("5\t1.234\tF\tTrue\t12", sep="\t"), False),
        (TABLE.to_csv(index=False) + "Total,5\n", False),
    ],
    ids=range(13),
)
def test_both_ways_agree(monkeypatch, text, is_fast):
    careful, bodies, read_body = outcome(text), [], bulk.read_body
    monkeypatch.setattr(bulk, "FEWEST_LINES", N - 50)
    monkeypatch.setattr(bulk, "read_body", lambda *given: bodies.append(read_body(*given)) or bodies[-1])
    fast = outcome(text)
    pd.testing.assert_frame_equal(fast, careful, check_exact=True)
    assert (fast.attrs, any(body is not None for body in bodies)) == (careful.attrs, is_fast)


def test_a_compressed_file():
    packed = gzip.compress(b"hours\n5\n7\n")
    assert read_numbered(io.BytesIO(packed))["hours"].tolist() == [5, 7]
    with pytest.raises(DataError, match="damaged"):
        read_numbered(io.BytesIO(packed[:-10]))
