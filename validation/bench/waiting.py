"""How long the command takes from start to finish, beside a Python that only imports SciPy and reads the file."""

import compileall
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from validation.bench.harness import ROOT, Peers, Timing

_READ_ONLY = "import sys, scipy, pandas; pandas.read_csv(sys.argv[1])"
_RUNS = 5


def _seconds(*arguments: str | Path) -> float:
    """The median over fresh processes."""
    times = []
    for _ in range(_RUNS):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=ROOT, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def _table(rows: int, rounded: bool, rng: np.random.Generator) -> pd.DataFrame:
    life, leaves = 1000 * rng.weibull(1.2, rows), rng.exponential(3000, rows)
    hours = np.minimum(life, leaves)
    return pd.DataFrame({"hours": np.ceil(hours) if rounded else hours, "failed": (life < leaves).astype(int)})


def run(_: Peers) -> Iterator[Timing]:
    compileall.compile_dir(ROOT / "tttbridge", quiet=1)  # as pip does when it installs the package
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "lives.csv")
        for rows, rounded in ((250, False), (100_000, True), (1_000_000, False)):
            _table(rows, rounded, rng).to_csv(file, index=False)
            task = f"tttbridge analyze, {rows:,} {'rounded and ' * rounded}censored rows"
            ours, bare = _seconds("-m", "tttbridge", "analyze", file), _seconds("-c", _READ_ONLY, file)
            yield Timing(task, ours, peer="importing SciPy and reading the file", peer_seconds=bare)
