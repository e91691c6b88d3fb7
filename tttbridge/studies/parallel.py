"""Run chunks of a study on whichever joblib backend is in force, with the same arithmetic everywhere."""

from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from typing import Any, TypeVar

T = TypeVar("T")


def _on_one_thread(job: Callable[[], T]) -> T:
    from threadpoolctl import threadpool_limits

    # A threaded matrix product adds in an order that depends on the thread count, and fights the other workers.
    with threadpool_limits(1):
        return job()


def check_workers(n_jobs: Any) -> None:
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None, a number of workers, or -1 for every core; got {n_jobs!r}.")


def run_jobs(jobs: Iterable[Callable[[], T]], n_jobs: int | None) -> Iterator[T]:
    """The results of the jobs, in the order given. Each job must carry its own seed."""
    from joblib import Parallel, delayed
    from threadpoolctl import threadpool_limits

    # The outer limit is for thread backends, where a job that ends would otherwise lift the limit on the rest.
    with threadpool_limits(1):
        yield from Parallel(n_jobs=n_jobs, return_as="generator")(delayed(_on_one_thread)(job) for job in jobs)
