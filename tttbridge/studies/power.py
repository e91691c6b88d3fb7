"""The size and power of tests, by simulation."""

import copy
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array, batches
from tttbridge.common.progress import progress_bar
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Style
from tttbridge.studies.design import Model, StudiedModel, StudiedTest, Test, labelled
from tttbridge.studies.parallel import check_workers, run_jobs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_SIZE = 1_000_000
CHUNK_SAMPLES = 250  # in one job: enough to outweigh the cost of sending it to a worker
CHUNK_VALUES = 2**21  # in one job: 16 MB


@result
class PowerStudy(Result):
    """How often each test rejected.

    Attributes
    ----------
    table
        A row for each `distribution`, `test` and `n`. `power` is the share of samples with p <= alpha, which is the
        test's size where the null hypothesis holds. `se` is its standard error, and `lower` and `upper` are its exact
        95% interval (Clopper and Pearson).
    alpha
        The level of the tests.
    n_samples
        The number of samples behind each row.

    Examples
    --------
    >>> import tttbridge as tb
    >>> list(tb.power_study("gnedenko", "exponential", 10, n_samples=20).to_frame())
    ['distribution', 'test', 'n', 'power', 'se', 'lower', 'upper']
    """

    table: pd.DataFrame
    alpha: float
    n_samples: int

    def to_frame(self) -> pd.DataFrame:
        return self.table.copy()

    def summary(self) -> str:
        wide = self.table.pivot_table("power", ["distribution", "n"], "test", sort=False)
        return (
            f"Share of {wording.counted(self.n_samples, 'sample')} rejected at level {self.alpha:g}\n"
            f"{wide.to_string(float_format='{:.3f}'.format)}\n"
            f"Standard errors are at most {self.table['se'].max():.3f}."
        )

    def plot(self, *, style: Style = "colour", ax: "Axes | None" = None) -> "Figure":
        """Power against sample size, a panel a distribution. Returns the figure.

        `style` is "colour" or "bw". A study of one distribution can be drawn on your own `ax`.
        """
        from tttbridge.plots.power import plot_power

        return plot_power(self.table, self.alpha, style, ax)


def _pvalues(
    tests: dict[str, StudiedTest], label: str, model: StudiedModel, n: int, count: int, seed: np.random.SeedSequence
) -> Array:
    """Tests x samples. Every test sees the same samples, and a copy of its own."""
    for_samples, for_tests = seed.spawn(2)
    samples = model.draw(n, count, np.random.default_rng(for_samples))
    pvalues = np.empty((len(tests), count))
    for row, (name, test) in zip(pvalues, tests.items(), strict=True):
        rng = np.random.default_rng(for_tests)
        try:
            row[:] = [test.pvalue(copy.deepcopy(sample), rng) for sample in samples]
        except Exception as error:
            error.add_note(f"This came from the test {name!r}, on a sample of {n:,} from {label!r}.")
            raise
    return pvalues


def _rates(rejected: Array, total: int) -> dict[str, Array]:
    power = rejected / total
    return {
        "power": power,
        "se": np.sqrt(power * (1 - power) / total),
        "lower": np.where(rejected > 0, betaincinv(np.maximum(rejected, 1), total - rejected + 1, 0.025), 0.0),
        "upper": np.where(rejected < total, betaincinv(rejected + 1, np.maximum(total - rejected, 1), 0.975), 1.0),
    }


def power_study(
    tests: Test | Iterable[Test] | Mapping[str, Test],
    distributions: Model | Iterable[Model] | Mapping[str, Model],
    sizes: int | Iterable[int],
    *,
    alpha: float = 0.05,
    n_samples: int = 1000,
    n_jobs: int | None = None,
    rng: Rng = None,
    progress: bool | None = None,
) -> PowerStudy:
    """How often each test rejects, on samples of each size from each distribution.

    Parameters
    ----------
    tests
        One test, a list, or a dict from labels to tests. A test is the name of a test of exponentiality,
        "exponentiality_tests" (their overall p-value), "ttt_sizer" or "sizer_test"; for event times "rocof_sizer",
        "laplace", "mil_hdbk_189" or "lewis_robinson"; or a function of one sample that returns a p-value or a result
        with `.pvalue`. A function with a required argument `rng` is given a Generator. Named tests run with their
        defaults, seed included, so the figures are those of the test as it is used.
    distributions
        One distribution, a list, or a dict from labels to distributions. Each is one of SciPy's or of `tb.models`, a
        name in `tb.models.lifetimes()` or `tb.models.processes()`, or a function of `(n, rng)` that returns a sample
        in any form that the tests take, such as a censored one.
    sizes
        The sample size, or several.
    alpha
        A test rejects when its p-value is at most this.
    n_samples
        The number of samples for each distribution and size. All the tests see the same samples.
    n_jobs
        The number of joblib's workers, or -1 for every core. `joblib.parallel_config` chooses the backend. Neither
        changes the result.
    rng
        A seed or a generator. None is a fixed seed.
    progress
        Force the progress bar on or off. By default long runs show one on a terminal.

    Returns
    -------
    PowerStudy
        The share of samples rejected, with its interval, for each distribution, test and size.

    Examples
    --------
    >>> import tttbridge as tb
    >>> study = tb.power_study("gnedenko", "gamma(5)", sizes=[10, 50], n_samples=50)
    >>> small, large = study.table["power"]
    >>> small < large
    True

    References
    ----------
    The studies in section 5.2 of the TTT-SiZer paper and section 6 of the ROCOF paper are of this kind.
    """
    chosen = {label: StudiedTest.of(test) for label, test in labelled("tests", tests).items()}
    sources = {label: StudiedModel.of(item) for label, item in labelled("distributions", distributions).items()}
    wanted = sizes if isinstance(sizes, Iterable) else [sizes]
    sizes = sorted({options.count("sizes", n, 1, MAX_SIZE) for n in wanted})
    if not sizes:
        raise ValueError("sizes must hold at least one sample size.")
    alpha = options.between("alpha", alpha, 0, 1)
    n_samples = options.count("n_samples", n_samples, 1)
    check_workers(n_jobs)
    for (name, test), (label, model) in product(chosen.items(), sources.items()):
        if test.kind and model.kind and test.kind != model.kind:
            raise ValueError(
                f"The test {name!r} takes {test.kind}, but {label!r} yields {model.kind}. Run a study for each kind."
            )

    entropy = np.asarray(as_stream(rng).integers(0, 2**31 - 1, 4)).tolist()
    cells, jobs = [], []
    for (i, (label, model)), (j, n) in product(enumerate(sources.items()), enumerate(sizes)):
        for k, count in enumerate(batches(n_samples, max(n, CHUNK_VALUES // CHUNK_SAMPLES), CHUNK_VALUES)):
            seed = np.random.SeedSequence(entropy, spawn_key=(i, n, k))
            cells.append((i, j))
            jobs.append(partial(_pvalues, chosen, label, model, n, count, seed))

    rejected = np.zeros((len(sources), len(chosen), len(sizes)), dtype=int)
    with progress_bar(len(sources) * len(sizes) * n_samples, "samples", progress) as bar:
        for (i, j), pvalues in zip(cells, run_jobs(jobs, n_jobs), strict=True):
            rejected[i, :, j] += (pvalues <= alpha).sum(axis=1)
            bar.update(pvalues.shape[1])
    table = pd.DataFrame(product(sources, chosen, sizes), columns=["distribution", "test", "n"])
    return PowerStudy(table=table.assign(**_rates(rejected.ravel(), n_samples)), alpha=alpha, n_samples=n_samples)
