"""Passes over millions of rows, a block at a time and on several cores.

A block's temporary arrays stay in the processor's cache, and NumPy releases the interpreter's lock while it works on
them. The blocks do not depend on the number of cores, and are added up in order, so neither do the results.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

from claimfit.arguments import Array

T = TypeVar("T")

_BLOCK_ROWS = 2**17
_MOST_THREADS = 4  # more would only wait for memory


def blocks(size: int) -> list[slice]:
    """Slices that cover so many rows in order. There is always at least one."""
    return [slice(start, min(start + _BLOCK_ROWS, size)) for start in range(0, max(size, 1), _BLOCK_ROWS)]


def map_blocks(function: Callable[[slice], T], size: int) -> Iterator[T]:
    """The function's result for each block, in order."""
    slices = blocks(size)
    if len(slices) == 1:
        yield function(slices[0])
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        yield from pool.map(function, slices)


def sum_blocks(function: Callable[[slice], Array], size: int) -> Array:
    """The sum of the function's results."""
    return np.asarray(sum(map_blocks(function, size)))


def fill_blocks(function: Callable[[slice], Array], size: int, dtype: DTypeLike) -> Array:
    """The function's results end to end."""
    joined = np.empty(size, dtype)

    def fill(block: slice) -> None:
        joined[block] = function(block)

    list(map_blocks(fill, size))
    return joined


def gather(values: Array, positions: Array) -> Array:
    """``values[positions]``, without the copy of all the positions as 64-bit integers that NumPy would make."""
    return fill_blocks(lambda block: values.take(positions[block]), len(positions), values.dtype)


def order_statistic(values_of: Callable[[slice], Array], size: int, count_above: int) -> float:
    """Of the values that a function gives for the blocks, that with so many above it, or else the least, or 0.

    >>> order_statistic(lambda block: np.array([5.0, 1, 9, 7])[block], 4, count_above=1)
    7.0
    """

    def largest(values: Array) -> Array:
        start = values.size - 1 - count_above
        return np.partition(values, start)[start:].copy() if start > 0 else values

    found = largest(np.concatenate(list(map_blocks(lambda block: largest(values_of(block)), size))))
    return float(found.min()) if found.size else 0.0


def rows_of(owner: Array, block: slice) -> slice:
    """The rows whose ``owner``, such as a claim's accident, lies in a block. The owners are in ascending order."""
    # Bounds of another type would have the whole array converted.
    return slice(*owner.searchsorted(np.array([block.start, block.stop], dtype=owner.dtype)))


def sums_by_owner(owner: Array, values: Array, size: int) -> Array:
    """The sum of the values of each of ``size`` owners, which are in ascending order.

    >>> sums_by_owner(np.array([0, 0, 2]), np.array([1.0, 2.0, 4.0]), 4).tolist()
    [3.0, 0.0, 4.0, 0.0]
    """

    def sums(block: slice) -> Array:
        rows = rows_of(owner, block)
        return np.bincount(owner[rows] - block.start, values[rows], block.stop - block.start)

    return fill_blocks(sums, size, float)


def cross_sums(row: Array, column: Array, shape: tuple[int, ...], values: Array | None = None) -> Array:
    """A table of the sums of the values at each row and column, or with no values, of their numbers.

    >>> cross_sums(np.array([0, 1, 1]), np.array([1, 0, 0]), (2, 2)).tolist()
    [[0, 1], [2, 0]]
    """

    def sums(block: slice) -> Array:
        cell = row[block].astype(np.intp) * shape[1] + column[block]
        return np.bincount(cell, None if values is None else values[block], shape[0] * shape[1])

    return sum_blocks(sums, len(row)).reshape(shape)
