"""The package as users get it: installed outside the checkout, on this environment's dependencies."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OFFLINE = find_spec("hatchling") is not None  # otherwise the build fetches it


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """Returns a function that runs the installed `tttbridge` command."""
    site, pip = folder / "site", [sys.executable, "-m", "pip", "install", "--disable-pip-version-check"]
    run(*pip, "--no-deps", "--no-compile", "--target", site, *["--no-build-isolation"] * OFFLINE, source)
    outside = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(site)}}
    found = run(sys.executable, "-c", "import tttbridge as tb; print(tb.r.reference_directory())", **outside)
    assert Path(found.strip()) == site / "tttbridge" / "r" / "reference"
    return lambda *arguments: run(site / "bin" / "tttbridge", *arguments, **outside)


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, *["--no-isolation"] * OFFLINE, ROOT)
    return install(next(folder.glob("*.whl")), folder)


def test_the_wheel_analyses_and_draws(from_wheel, tmp_path):
    figure, report = tmp_path / "aarset.png", tmp_path / "aarset.html"
    assert "Bathtub" in from_wheel("analyze", "--example", "aarset", "--plot", figure, "--report", report)
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert "Bathtub" in report.read_text(encoding="utf-8")


@pytest.mark.live_r
def test_the_wheel_crosschecks(from_wheel, tmp_path):
    data = tmp_path / "lives.csv"
    data.write_text("hours\n" + "\n".join(str(1.7 * i**1.5) for i in range(1, 11)))
    verdicts = [row["verdict"] for row in json.loads(from_wheel("crosscheck", data, "--json"))["comparisons"]]
    assert verdicts.count("agrees") > 100


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_a_git_url_installs(tmp_path):
    assert "Bathtub" in install(f"git+{ROOT.as_uri()}", tmp_path)("analyze", "--example", "aarset")
