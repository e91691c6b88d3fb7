"""The wait for `tttbridge analyze`, against a Python process that only imports SciPy and reads the file."""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from validation.bench.harness import ROOT, Peers, Timing

_READ = "import sys, scipy, pandas; pandas.read_csv(sys.argv[1])"
_CASES = ((250, False), (100_000, True), (1_000_000, False))  # rows, and whether they are rounded
_RUNS = 3


def _seconds(*arguments: str) -> float:
    """The least processor time of a few runs."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    for _ in range(_RUNS):
        before = used()
        subprocess.run([sys.executable, *arguments], cwd=ROOT, stdout=subprocess.DEVNULL, check=True)
        times.append(used() - before)
    return min(times)


def run(peers: Peers) -> Iterator[Timing]:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "lives.csv"))
        for n, rounded in _CASES:
            life, limit = 1000 * rng.weibull(1.3, n), rng.exponential(3000, n)
            hours = np.minimum(life, limit)
            table = pd.DataFrame({"hours": np.ceil(hours) if rounded else hours, "event": (life < limit).astype(int)})
            table.to_csv(file, index=False)
            ours, reading = _seconds("-m", "tttbridge", "analyze", file), _seconds("-c", _READ, file)
            task = f"tttbridge analyze, {n:,} censored{' and rounded' * rounded} rows"
            yield Timing(task, ours, None, "reading it", reading)
