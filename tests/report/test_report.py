import csv
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.report.files import write_files

LABELS = ["<b>", "$x^$", "=1+1", '"><script>alert(1)</script>', "{{ 7 * 7 }}"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text.append(data.strip())


@pytest.fixture(scope="module")
def labelled():
    table = pd.DataFrame({"<i>lot": np.repeat(LABELS, 30), "time": np.random.default_rng(0).weibull(3, 150)})
    return tb.analyze(table, by="<i>lot", unit="<u>$h_$", cost_ratio=4, n_resamples=999)


def test_the_report_is_self_contained_and_in_the_readers_order(tmp_path):
    tb.write_report(tb.analyze(tb.datasets.load("aarset"), cost_ratio=5, rng=7), tmp_path / "out.html")
    page = Page(tmp_path / "out.html")
    headings = ["Phases", "Age ranges", "Tests", "Replacement advice", "Caveats", "To repeat this analysis"]
    assert [text for text in page.text if text in headings] == headings
    assert page.tags.index("h1") < page.tags.index("img") < page.tags.index("h2")
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert all(words in " ".join(page.text) for words in ("Bathtub", "seed = 7", f"numpy {np.__version__}"))


def test_labels_stay_text_in_the_page(labelled, tmp_path):
    tb.write_report(labelled, tmp_path / "out.html", source="<em>")
    page = Page(tmp_path / "out.html")
    assert not {"b", "i", "u", "em", "script"} & set(page.tags)
    assert set(LABELS) <= set(page.text)


def test_labels_stay_text_in_a_notebook_and_a_spreadsheet(labelled, tmp_path):
    assert "<b>" not in labelled._repr_html_()
    tb.write_csv(labelled, tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        groups = {row["group"] for row in csv.DictReader(file)}
    assert groups == set(LABELS) - {"=1+1"} | {"'=1+1"}


def test_a_failed_write_leaves_old_files_as_they_were(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"old")
    write = Path.write_bytes

    def fill_the_disk(path, content):
        write(path, content[:1])
        if content == b"second":
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write_files({tmp_path / "a": b"first", tmp_path / "b": b"second"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old"}
