"""The manual's example tables are the files that it names, and its commands read them."""

import re
import shlex

import numpy as np
import pytest

from tttbridge.cli import inputs, main
from validation.pictures import DOCS, EXAMPLES

PAGE = (DOCS / "tables.md").read_text(encoding="utf-8")
SHOWN = re.findall(r"```csv\n([^`]*)```\s*```sh\ntttbridge (.*)", PAGE)


@pytest.mark.parametrize("make", EXAMPLES)
def test_example(make, monkeypatch):
    monkeypatch.chdir(DOCS / "examples")
    rows, command = next(shown for shown in SHOWN if f" {make.__name__}.csv" in shown[1])
    name, *words = shlex.split(command)
    text = make(np.random.default_rng(0)).to_csv(index=False, lineterminator="\n")
    assert text == (DOCS / "examples" / words[0]).read_text(encoding="utf-8")
    assert text.startswith(rows)
    options = main.commands[name].make_context(name, words).params
    records = (inputs.load_events if name == "rocof" else inputs.load_lifetimes)(**options)
    assert set(records.frame["event"]) == {0, 1}
