"""Run simulations in chunks that are saved as they finish, so that an interrupted replication resumes."""

import hashlib
import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy
from tqdm import tqdm

import tttbridge
from tttbridge.common.arrays import Array, slices
from tttbridge.common.randomness import DEFAULT_SEED
from tttbridge.report.export import image_bytes
from tttbridge.report.files import write_files
from tttbridge.studies.parallel import run_jobs

Key = TypeVar("Key")


@dataclass(frozen=True)
class Simulation:
    """`function(first, count, seed, **settings)` returns an array with a row for each of `count` samples."""

    function: Callable[..., Array]
    settings: dict[str, Any]
    samples: int
    chunk: int

    @property
    def name(self) -> str:
        """Everything that fixes the result of a chunk, but for its place."""
        return f"{self.function.__name__}{sorted(self.settings.items())}"


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


@cache
def code_version() -> str:
    """Changes with the code and the numerical libraries, so that no checkpoint outlives what made it."""
    sources = [*sorted(Path(tttbridge.__file__).parent.rglob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))]
    return _digest([np.__version__.encode(), scipy.__version__.encode(), *(path.read_bytes() for path in sources)])


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_files({path: content})


def _save(path: Path, values: Array) -> None:
    buffer = io.BytesIO()
    np.save(buffer, values)
    _write(path, buffer.getvalue())


def _load(path: Path) -> Array | None:
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        return None


@dataclass(frozen=True)
class Runner:
    """How much to simulate, where, and where to keep it."""

    output: Path
    outside: Path | None = None
    n: int | None = None
    quick: bool = False
    n_jobs: int = 1
    r_stream: bool = False
    fresh: bool = False
    progress: bool = False

    def wants(self, n: int) -> bool:
        return self.n is None or self.n == n

    def simulate(self, title: str, simulations: Mapping[Key, Simulation]) -> dict[Key, Array]:
        """Each simulation's rows. A chunk's seed depends on its settings and place alone, never on the workers."""
        folder = self.output / "checkpoints" / code_version()
        paths: dict[Key, list[Path]] = {key: [] for key in simulations}
        done: dict[Path, Array] = {}
        jobs: dict[Path, Callable[[], Array]] = {}
        for key, simulation in simulations.items():
            name = _digest([simulation.name.encode()])
            for part in slices(simulation.samples, 1, simulation.chunk):
                path = folder / f"{name}-{part.start}-{part.stop}.npy"
                paths[key].append(path)
                if not self.fresh and (saved := _load(path)) is not None:
                    done[path] = saved
                    continue
                seed = np.random.SeedSequence(DEFAULT_SEED, spawn_key=(int(name, 16), part.start))
                count = part.stop - part.start
                jobs[path] = partial(simulation.function, part.start, count, seed, **simulation.settings)
        total, hidden = len(done) + len(jobs), not self.progress or not simulations
        with tqdm(desc=title, total=total, initial=len(done), unit="chunk", disable=hidden) as bar:
            for path, values in zip(jobs, run_jobs(jobs.values(), self.n_jobs), strict=True):
                _save(path, values)
                done[path] = values
                bar.update()
        return {key: np.concatenate([done[path] for path in parts]) for key, parts in paths.items()}

    def save_figure(self, name: str, figure: Any) -> None:
        _write(self.output / "figures" / f"{name}.png", image_bytes(figure, dpi=110))
