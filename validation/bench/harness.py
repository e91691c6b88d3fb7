"""Timing in fresh processes, so that caches are cold and peak memory is the task's own."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
_PROGRAM = """
import json, resource, sys, time
import numpy as np
import tttbridge as tb
rng = np.random.default_rng(0)
{setup}
_start = time.perf_counter()
for _ in range({repeat}):
    exec(_task, globals())
_seconds = (time.perf_counter() - _start) / {repeat}
try:  # getrusage would count the parent's memory too
    _peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) / 1024
except OSError:
    _peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
print(json.dumps([_seconds, _peak]))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Peers:
    """Where to find the programs to compare with. R finds exptest on its own library path."""

    authors: Path | None = None


@dataclass(frozen=True)
class Timing:
    """A row of the table. A `peer` with no `peer_seconds` is absent."""

    task: str
    seconds: float
    megabytes: float | None = None
    peer: str = ""
    peer_seconds: float | None = None


def measure(task: str, setup: str = "", *, repeat: int = 1, runs: int = 3) -> Cost:
    """Time Python code that can use `tb`, `np` and `rng`: the median of `runs` processes, each a mean of `repeat`."""
    program = _PROGRAM.format(setup=f"{setup}\n_task = compile({task!r}, 'task', 'exec')", repeat=repeat)
    outputs = [
        subprocess.run([sys.executable, "-c", program], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
        for _ in range(runs)
    ]
    return sorted(Cost(*json.loads(output.splitlines()[-1])) for output in outputs)[runs // 2]


def measure_r(task: str, setup: str = "", *, variables: dict[str, str] | None = None) -> float | None:
    """Seconds that R code takes, or None if R is absent or `setup` fails. Paths go in as environment `variables`."""
    if not shutil.which("Rscript"):
        return None
    program = (
        f"tryCatch({{\n{setup}\n}}, error = function(e) quit(status = 3))\n"
        f'.start <- Sys.time()\ninvisible({{\n{task}\n}})\ncat("\\n", difftime(Sys.time(), .start, units = "secs"))\n'
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "task.R").write_text(program)
        done = subprocess.run(
            ["Rscript", "task.R"], cwd=folder, env=os.environ | (variables or {}), capture_output=True, text=True
        )
    if done.returncode not in (0, 3):
        raise RuntimeError(f"R failed:\n{done.stderr}")
    return None if done.returncode else float(done.stdout.split()[-1])


def measure_reference(task: str, setup: str) -> float | None:
    """The same with our R reference scripts loaded."""
    load = 'for (script in list.files(Sys.getenv("SCRIPTS"), "[.]R$", full.names = TRUE)) source(script)'
    return measure_r(task, f"{load}\nset.seed(1)\n{setup}", variables={"SCRIPTS": str(ROOT / "r_reference")})


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas"))
    processor = named[1] if named else platform.machine()
    return f"{os.cpu_count()} cores of {processor}; Python {platform.python_version()}, {versions}."
