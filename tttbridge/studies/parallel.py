"""Run chunks of a study on whichever joblib backend is in force, with the same arithmetic everywhere."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral
from typing import TypeVar

T = TypeVar("T")
_JOBS_A_ROUND = 8  # for each worker: enough to keep all busy, and few enough for the progress bar to move


def _on_one_thread(job: Callable[[], T]) -> T:
    from threadpoolctl import threadpool_limits

    # A threaded matrix product adds in an order that depends on the thread count, and fights the other workers.
    with threadpool_limits(1):
        return job()


def check_workers(n_jobs: object) -> None:
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None, a number of workers, or -1 for every core; got {n_jobs!r}.")


def run_jobs(jobs: Iterable[Callable[[], T]], n_jobs: int | None) -> Iterator[T]:
    """The results of the jobs, in the order given. Each job must carry its own seed."""
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend
    from threadpoolctl import threadpool_limits

    backend, _ = get_active_backend()
    # The outer limit is for thread backends, where a job that ends would otherwise lift the limit on the rest.
    with threadpool_limits(1):
        if backend.supports_return_generator:
            yield from Parallel(n_jobs=n_jobs, return_as="generator")(delayed(_on_one_thread)(job) for job in jobs)
        else:
            yield from _in_rounds(list(jobs), n_jobs)


def _in_rounds(jobs: Sequence[Callable[[], T]], n_jobs: int | None) -> Iterator[T]:
    """For backends such as "multiprocessing", which return all results at once and cannot pickle a lambda."""
    from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects

    size = _JOBS_A_ROUND * effective_n_jobs(n_jobs)
    with Parallel(n_jobs=n_jobs) as parallel:
        for first in range(0, len(jobs), size):
            wrapped = [wrap_non_picklable_objects(job) for job in jobs[first : first + size]]
            yield from parallel(delayed(_on_one_thread)(job) for job in wrapped)
