"""Array aliases, and batching that keeps memory bounded."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


def batches(total: int, cost: int, budget: int = 2**19) -> Iterator[int]:
    """Split `total` items of `cost` array elements each into batches of about `budget` elements."""
    size = max(1, budget // max(1, cost))
    for done in range(0, total, size):
        yield min(size, total - done)


def slices(total: int, cost: int, budget: int = 2**19) -> Iterator[slice]:
    """The same batches, as consecutive slices."""
    done = 0
    for size in batches(total, cost, budget):
        yield slice(done, done + size)
        done += size
