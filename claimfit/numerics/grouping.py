"""Numbering the distinct values of a long array of integer keys.

Labels and floats, or keys whose order does not matter, are for ``pandas.factorize``.
"""

from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.numerics.blocks import blocks, fill_blocks, gather

# A look-up table of every possible key beats a sort while it is a few times the size of the keys, or small anyway.
_TABLE_ENTRIES_PER_KEY = 4
_SMALL_TABLE = 2**16


class Factorized(NamedTuple):
    """``codes`` is each key's rank among the distinct keys. ``first`` is the first position of each code."""

    codes: Array
    first: Array


def factorize(keys: Array) -> Factorized:
    """Number non-negative integer keys in ascending order, as ``numpy.unique`` would, but with no argsort.

    >>> found = factorize(np.array([7, 2, 7]))
    >>> found.codes.tolist(), found.first.tolist()
    ([1, 0, 1], [1, 0])
    """
    largest = int(keys.max(initial=0))
    if largest < max(_TABLE_ENTRIES_PER_KEY * keys.size, _SMALL_TABLE):
        present = np.zeros(largest + 1, dtype=bool)
        present[keys] = True
        codes = gather(np.cumsum(present, dtype=np.int32) - 1, keys)
    else:
        ordered = np.sort(keys)
        is_new = np.append(True, ordered[1:] != ordered[:-1])
        codes = np.searchsorted(ordered[is_new], keys)
    first = np.full(int(codes.max(initial=-1)) + 1, keys.size)
    for block in blocks(keys.size):
        np.minimum.at(first, codes[block], np.arange(block.start, block.stop))
        # A few codes are soon all seen. With many, asking would cost more than it saves.
        if first.size < _SMALL_TABLE and (first < keys.size).all():
            break
    return Factorized(codes.astype(np.int32, copy=False), first)


def combine_codes(major: Array, *minors: Array) -> Array:
    """One key for each row of several arrays of codes, which sorts by ``major`` and then by each of ``minors``.

    >>> combine_codes(np.array([0, 1, 1]), np.array([2, 0, 2])).tolist()
    [2, 3, 5]
    """
    sizes = [int(minor.max(initial=0)) + 1 for minor in minors]

    def combined(block: slice) -> Array:
        keys = major[block].astype(np.int64)
        for minor, size in zip(minors, sizes, strict=True):
            keys *= size
            keys += minor[block]
        return keys

    return fill_blocks(combined, major.size, np.int64)
