"""Grouping rows that agree exactly, at ten million rows.

A hash table of millions of strings misses the cache at every row. Sorting one integer for each row, made of a hash
and the row's position, is several times as fast; rows are then compared in full, so a shared hash merges nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from claimfit.arguments import Array
from claimfit.loaders.cells import Column, distinct

_LONGEST = 40
_STEP = 2**16


@dataclass(frozen=True, eq=False)
class Groups:
    """``order`` lists the rows group by group, each in its own order, and ``opens`` marks where a group begins in it."""

    order: Array
    opens: Array

    @cached_property
    def codes(self) -> Array:
        """Each row's group."""
        codes = np.empty(len(self.order), dtype=np.int32)
        codes[self.order] = np.cumsum(self.opens, dtype=np.int32) - 1
        return codes

    @cached_property
    def firsts(self) -> Array:
        """Each group's first row."""
        return self.order[self.opens]


def group_rows(keys: Sequence[Array]) -> Groups:
    """Group the rows at which all these integer arrays agree."""
    size = len(keys[0])
    bits = np.uint64(size.bit_length())
    packed = np.empty(size, dtype=np.uint64)
    for start in range(0, size, _STEP):
        mixed = _hash([key[start : start + _STEP] for key in keys])
        packed[start : start + _STEP] = mixed >> bits << bits | np.arange(start, start + len(mixed), dtype=np.uint64)
    packed.sort()
    order = packed.astype(np.uint32).view(np.int32)
    order &= (1 << int(bits)) - 1
    packed >>= bits
    opens = np.ones(size, dtype=bool)
    np.not_equal(packed[1:], packed[:-1], out=opens[1:])
    followers = np.flatnonzero(~opens)
    clashes = np.unique(packed[followers[_differ(keys, order[followers], order[followers - 1])]])
    if clashes.size:
        bounds = zip(np.searchsorted(packed, clashes), np.searchsorted(packed, clashes, "right"), strict=True)
        at = np.concatenate([np.arange(*pair) for pair in bounds])
        order[at] = order[at][np.lexsort([*(key[order[at]] for key in keys), packed[at]])]
        opens[at[1:]] |= _differ(keys, order[at[1:]], order[at[:-1]])
    return Groups(order, opens)


def _hash(keys: Sequence[Array]) -> Array:
    mixed = np.zeros(len(keys[0]), dtype=np.uint64)
    for key in keys:
        mixed ^= key.astype(np.uint64, copy=False)
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed ^= mixed >> np.uint64(31)
            mixed *= np.uint64(multiplier)
    return mixed


def _differ(keys: Sequence[Array], these: Array, those: Array) -> Array:
    return np.logical_or.reduce([key.take(these) != key.take(those) for key in keys])


def text_keys(text: Column) -> list[Array]:
    """Integer arrays that agree at two rows just where the text does: its bytes, eight at a time."""
    longest = pc.max(pc.binary_length(text)).as_py() or 1
    if longest > _LONGEST:
        return [distinct(text)[0]]
    words = np.empty((-(-longest // 8), len(text)), dtype=np.uint64)
    masks = np.array([256**length - 1 for length in range(9)], dtype=np.uint64)
    done = 0
    for batch in pa.table([text], ["text"]).to_batches(_STEP):
        if not len(chunk := batch.column(0)):
            continue
        offsets = np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1, 4 * chunk.offset)
        held = chunk.buffers()[2][offsets[0] : offsets[-1]].to_pybytes() + bytes(_LONGEST + 8)
        from_each_byte = np.ndarray(len(held) - 7, "<u8", held, strides=(1,))
        starts, lengths = offsets[:-1] - offsets[0], np.diff(offsets)
        for index, word in enumerate(words):
            kept = masks.take(lengths - 8 * index, mode="clip")
            np.bitwise_and(from_each_byte[starts + 8 * index], kept, out=word[done : done + len(chunk)])
        done += len(chunk)
    return list(words)
