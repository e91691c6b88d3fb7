"""Counting, in many sorted samples at once, the sums of two values that lie below each value."""

import numpy as np

from tttbridge.common.arrays import Array, slices

_SORTED_UP_TO = 50  # in samples this small, sorting every pair sum is quickest
_CELLS_PER_VALUE = 64  # so fine that few sums share a cell with a limit, and need sorting


def count_below(ordered: Array, limits: Array) -> Array:
    """Over the last axis: how many of the sorted values lie below each limit."""
    rows, wanted = ordered.reshape(-1, ordered.shape[-1]), limits.reshape(-1, limits.shape[-1])
    return np.array([row.searchsorted(limit) for row, limit in zip(rows, wanted, strict=True)]).reshape(limits.shape)


def _sums(rows: Array) -> Array:
    n = rows.shape[1]
    sums, filled = np.empty((len(rows), n * (n - 1) // 2)), 0
    for lag in range(1, n):
        np.add(rows[:, lag:], rows[:, :-lag], out=sums[:, filled : filled + n - lag])
        filled += n - lag
    return sums


def _count_by_cells(sums: Array, limits: Array) -> Array:
    """The sums below each limit. They are tallied in fine cells, and only those in a limit's own cell are sorted."""
    n_cells = _CELLS_PER_VALUE * len(limits) // 2
    scale = n_cells / max(limits[-1], 1e-300)
    cells, own = (sums * scale).astype(np.intp), (limits * scale).astype(np.intp)
    shared = np.zeros(2 * n_cells + 2, dtype=bool)
    shared[own] = True
    tally = np.bincount(cells, minlength=n_cells + 1)[: n_cells + 1]
    tally[own] = 0
    return np.cumsum(tally)[own] + np.sort(sums[shared.take(cells)]).searchsorted(limits)


def _count_by_convolution(rows: Array) -> Array:
    """For whole numbers, the histogram of the sums is the convolution of the sample's own."""
    top = int(rows.max())
    length = 1 << (2 * top + 1).bit_length()
    tally = np.array([np.bincount(row, minlength=top + 1) for row in rows])
    ordered_pairs = np.rint(np.fft.irfft(np.fft.rfft(tally, length) ** 2)[:, : top + 1])
    ordered_pairs[:, ::2] -= tally[:, : top // 2 + 1]
    below = np.cumsum(np.pad(ordered_pairs, ((0, 0), (1, 0))), axis=1) / 2
    return np.take_along_axis(below, np.concatenate([rows, rows + 1], axis=1), axis=1)


def _as_whole_numbers(rows: Array) -> Array | None:
    """The values if they are whole, or their doubles if those are. The first row settles most cases quickly."""
    for factor in (1, 2):
        if (rows[0] * factor % 1 == 0).all() and (rows * factor % 1 == 0).all():
            return rows * factor
    return None


def count_pair_sums(x: Array) -> tuple[Array, Array]:
    """For each i, the pairs j < k with Xj + Xk below Xi, and those with the sum at most Xi."""
    n = x.shape[-1]
    rows = x.reshape(-1, n)
    pairs = n * (n - 1) // 2
    counts = np.empty((len(rows), 2 * n), dtype=np.int64)
    whole = _as_whole_numbers(rows)
    if whole is not None and whole.max() < pairs / 4:
        for part in slices(len(rows), 4 * int(whole.max())):
            counts[part] = _count_by_convolution(whole[part].astype(np.intp))
    else:
        limits = np.concatenate([rows, np.nextafter(rows, np.inf)], axis=1)
        for part in slices(len(rows), pairs):
            sums = _sums(rows[part])
            if n <= _SORTED_UP_TO:
                sums.sort()
                counts[part] = count_below(sums, limits[part])
            else:
                counts[part] = [_count_by_cells(*pair) for pair in zip(sums, limits[part], strict=True)]
    return counts[:, :n].reshape(x.shape), counts[:, n:].reshape(x.shape)
