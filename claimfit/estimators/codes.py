"""Numbering the distinct keys of a long array."""

import numpy as np

from claimfit.arguments import Array


def number(keys: Array) -> tuple[Array, Array]:
    """Each key's rank among the distinct keys, which are whole and not negative, and where each of those first stands.

    >>> [found.tolist() for found in number(np.array([7, 2, 7]))]
    [[1, 0, 1], [1, 0]]
    """
    if (top := int(keys.max(initial=0))) < max(4 * keys.size, 2**16):
        seen = np.zeros(top + 1, dtype=bool)
        seen[keys] = True
        codes: Array = (np.cumsum(seen, dtype=np.int32) - 1)[keys]
    else:
        ordered = np.sort(keys)
        codes = np.searchsorted(ordered[np.append(True, ordered[1:] != ordered[:-1])[: keys.size]], keys)
    first = np.full(int(codes.max(initial=-1)) + 1, keys.size)
    np.minimum.at(first, codes, np.arange(keys.size))
    return codes.astype(np.int32, copy=False), first


def joined(major: Array, minor: Array) -> Array:
    """One key for each pair of codes, in the order of ``major`` and then ``minor``."""
    return major.astype(np.int64) * (int(minor.max(initial=0)) + 1) + minor
