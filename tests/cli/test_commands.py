import dataclasses
import html
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import tttbridge as tb
from tttbridge import repairable
from tttbridge.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tb.datasets.load("electrical_system").to_csv("in.csv", index=False)
    return tmp_path


def run(line, stdin=None):
    return CliRunner().invoke(main, shlex.split(line), input=stdin, catch_exceptions=False)


@pytest.mark.parametrize(
    ("line", "shape"),
    [
        ("analyze --example aarset --cost-ratio 5", "bathtub"),
        ("analyze in.csv --no-tests", "constant"),
        ("analyze - --no-tests --time TIME", "constant"),
        ("rocof --example coal", "decreasing"),
        ("rocof --example lhd_hydraulic", "increasing"),
        ("analyze --example lhd_hydraulic --system system", "increasing"),
    ],
)
def test_json_has_the_verdict_at_its_top(line, shape):
    found = json.loads(run(f"{line} --json", Path("in.csv").read_text()).stdout)
    assert (found["schema_version"], found["shape"], found["pvalue"] <= 0.05) == (1, shape, shape != "constant")


def test_the_text_says_what_was_read_and_assumed():
    assert "22 failures and 8 suspensions; time from 'time', status from 'event'" in run("analyze in.csv").stdout
    assert "last failure" in run("rocof - --gaps", "10\n9\n8\n7\n6\n5\n4\n3\n2\n").stdout


def test_the_reports_command_repeats_the_analysis(folder):
    first = run(f"analyze '{folder / 'in.csv'}' --seed 3 --no-tests --json --report r.html --plot p.pdf --csv t.csv")
    assert Path("p.pdf").read_bytes().startswith(b"%PDF")
    assert "constant" in Path("t.csv").read_text(encoding="utf-8")
    page = Path("r.html").read_text(encoding="utf-8")
    assert str(folder) not in page
    command = html.unescape(re.search("<code>tttbridge (.*)</code>", page)[1])
    assert run(f"{command} --json").stdout == first.stdout


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("analyze nothing.csv", "nothing.csv"),
        ("analyze", "FILE"),
        ("analyze in.csv --time hours", "'time', 'event'"),
        ("analyze in.csv --alpha 2", "alpha"),
        ("analyze in.csv --cost-ratio nan", "cost_ratio"),
        ("analyze in.csv --n-resamples 1000000000", "n_resamples"),
        ("analyze --example coal", "rocof"),
        ("analyze in.csv --report ./in.csv", "input"),
        ("analyze in.csv --csv link.csv", "input"),
        ("analyze in.csv --plot out.png --report no/out.html", "folder"),
        ("analyze in.csv --plot out.doc", ".png"),
        ("analyze in.csv --report out --csv out", "two outputs"),
        ("analyze in.csv --report .", "plain file"),
        ("rocof in.csv --end 5 --report out.html", "row"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(line, words, folder):
    Path("link.csv").symlink_to("in.csv")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    done = run(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_datasets_lists_each_with_its_citation():
    listed = json.loads(run("datasets --json").stdout)["datasets"]
    assert {row["name"]: row["citation"] for row in listed} == {n: tb.datasets.citation(n) for n in tb.datasets.names()}
    assert "Aarset (1987)" in run("datasets").stdout


@pytest.mark.live_r
def test_crosscheck_exits_with_1_on_a_mismatch(monkeypatch):
    arguments = ["crosscheck", "--example", "grampus", "--budget", "0.1"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    real = repairable.mcf
    monkeypatch.setattr(repairable, "mcf", lambda data: dataclasses.replace(real(data), mcf=real(data).mcf + 1e-6))
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == 1
    assert "Mismatches:\n  Mean cumulative function: curve" in done.stdout


def test_crosscheck_without_r_gives_the_line_to_run():
    command = [sys.executable, "-m", "tttbridge", "crosscheck", "--example", "aarset"]
    bare = {name: value for name, value in os.environ.items() if name != "R_HOME"} | {"PATH": ""}
    done = subprocess.run(command, env=bare, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.endswith("libtirpc-dev\n")
