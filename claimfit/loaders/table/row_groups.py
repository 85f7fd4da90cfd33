"""Grouping the rows whose keys agree exactly, by sorting their hashes.

A hash table of millions of strings misses the cache at every row. Sorting one integer for each row, made of a hash
and the row's position, is several times as fast; rows are then compared in full, so a collision merges nothing.
A small table is simply sorted by its keys, so that its groups come in one order whatever the order of its rows.

Keys here may be of any width. For one small integer a row, :mod:`claimfit.numerics.grouping` is simpler.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from claimfit.arguments import Array
from claimfit.loaders.cells.text import Column, dictionary_encode, longest_cell, text_buffers
from claimfit.numerics.blocks import fill_blocks, map_blocks

# Text is packed into words of 8 bytes. Past five words, enough for a UUID, dictionary encoding takes less memory.
_WORD_BYTES = 8
_LONGEST_PACKED = 5 * _WORD_BYTES
# The temporary arrays of a batch of this many rows stay in the processor's cache.
_BATCH = 2**16


@dataclass(frozen=True, eq=False)
class Groups:
    """``order`` lists the rows group by group, and ``is_first`` marks where in it each group begins."""

    order: Array
    is_first: Array

    @classmethod
    def singletons(cls, n_rows: int) -> "Groups":
        """Each row as a group of its own."""
        return cls(np.arange(n_rows, dtype=np.int32), np.ones(n_rows, dtype=bool))

    @property
    def n_groups(self) -> int:
        """The number of groups."""
        return int(np.count_nonzero(self.is_first))

    @cached_property
    def sorted_codes(self) -> Array:
        """The group at each index of ``order``."""
        steps = self.is_first.astype(np.int32)
        steps[:1] = 0
        return np.cumsum(steps, out=steps)

    @cached_property
    def codes(self) -> Array:
        """Each row's group."""
        codes = np.empty(len(self.order), dtype=np.int32)
        codes[self.order] = self.sorted_codes
        return codes

    @cached_property
    def firsts(self) -> Array:
        """Each group's first row."""
        return self.order.compress(self.is_first)

    def repeats(self) -> Array:
        """The rows that are not the first of their group."""
        return self.order[~self.is_first]

    def rows_in_larger_groups(self) -> Array:
        """The rows that are not alone in their group."""
        shared = ~self.is_first
        shared[:-1] |= shared[1:]
        return self.order[shared]

    def select(self, kept: Array) -> "Groups":
        """The groups of the rows that a mask over ``order`` keeps."""
        return Groups(self.order[kept], np.diff(self.sorted_codes[kept], prepend=-1) > 0)


def group_rows(keys: Sequence[Array]) -> Groups:
    """Group the rows at which all these integer arrays agree."""
    n_rows = len(keys[0])
    if n_rows <= _BATCH:
        order = np.lexsort(keys[::-1]).astype(np.int32)
        is_first = np.ones(n_rows, dtype=bool)
        is_first[1:] = _differ(keys, order[1:], order[:-1])
        return Groups(order, is_first)
    # Most exports are sorted already. The first batch tells cheaply whether this one may be.
    if _run_starts([key[:_BATCH] for key in keys]) is not None:
        run_starts = _run_starts(keys)
        if run_starts is not None:
            return Groups(np.arange(n_rows, dtype=np.int32), run_starts)
    # Identifiers often share a prefix, which tells no rows apart.
    return _group_by_hash([key for key in keys if (key[:_BATCH] != key[0]).any() or (key != key[0]).any()])


def _group_by_hash(keys: Sequence[Array]) -> Groups:
    n_rows = len(keys[0])
    # Put each row's hash in the high bits of one word and its position in the low bits, and sort the words.
    position_bits = np.uint64(n_rows.bit_length())

    def words_of(block: slice) -> Array:
        hashes = _hash([key[block] for key in keys])
        return (hashes >> position_bits << position_bits) | np.arange(block.start, block.stop, dtype=np.uint64)

    words = fill_blocks(words_of, n_rows, np.uint64)
    words.sort()

    # Separate the two again, in place. A group begins wherever the hash changes.
    order = words.astype(np.uint32).view(np.int32)
    order &= (1 << int(position_bits)) - 1
    hashes = np.right_shift(words, position_bits, out=words)
    is_first = np.ones(n_rows, dtype=bool)
    np.not_equal(hashes[1:], hashes[:-1], out=is_first[1:])

    # Resolve collisions: where different keys share a hash, sort those rows by the keys themselves.
    def collisions_in(block: slice) -> Array:
        followers = block.start + np.flatnonzero(~is_first[block])
        return hashes[followers[_differ(keys, order[followers], order[followers - 1])]]

    collisions = np.unique(np.concatenate(list(map_blocks(collisions_in, n_rows))))
    if collisions.size:
        bounds = zip(np.searchsorted(hashes, collisions), np.searchsorted(hashes, collisions, "right"), strict=True)
        colliding = np.concatenate([np.arange(start, stop) for start, stop in bounds])
        rows = order[colliding]
        rows = rows[np.lexsort([*(key[rows] for key in keys), hashes[colliding]])]
        order[colliding] = rows
        is_first[colliding[1:]] |= _differ(keys, rows[1:], rows[:-1])
    return Groups(order, is_first)


def _run_starts(keys: Sequence[Array]) -> Array | None:
    """A mask of the rows that differ from the one before, or ``None`` unless the rows are sorted by their keys."""
    is_first = np.zeros(len(keys[0]), dtype=bool)
    is_first[:1] = True
    for key in keys:
        # A key may fall only where an earlier key has risen.
        if ((key[1:] < key[:-1]) & ~is_first[1:]).any():
            return None
        is_first[1:] |= key[1:] != key[:-1]
    return is_first


def _hash(keys: Sequence[Array]) -> Array:
    """An xorshift-multiply hash: shifts carry high bits down, and large odd multipliers carry low bits up."""
    hashes = np.zeros(len(keys[0]), dtype=np.uint64)
    for key in keys:
        hashes ^= key.astype(np.uint64, copy=False)
        hashes ^= hashes >> np.uint64(31)
        hashes *= np.uint64(0xBF58476D1CE4E5B9)
        hashes ^= hashes >> np.uint64(29)
        hashes *= np.uint64(0x94D049BB133111EB)
    return hashes


def _differ(keys: Sequence[Array], these: Array, those: Array) -> Array:
    """A mask of the pairs of rows that differ in some key."""
    these = these.astype(np.intp)
    those = those.astype(np.intp)
    return np.logical_or.reduce([key.take(these) != key.take(those) for key in keys])


def text_keys(text: Column) -> list[Array]:
    """Integer arrays that agree at two rows just where the text does.

    Each cell's bytes are read as one big-endian number, and cut into words, the most significant first.
    """
    width = longest_cell(text)
    if width > _LONGEST_PACKED:
        return [dictionary_encode(text)[0]]
    n_words = max(1, (width + _WORD_BYTES - 1) // _WORD_BYTES)
    words = np.empty((n_words, len(text)), dtype=np.uint64)
    low_bytes_mask = np.array([256**count - 1 for count in range(_WORD_BYTES + 1)], dtype=np.uint64)
    start = 0
    for lengths, data in text_buffers(text):
        rows = slice(start, start + len(lengths))
        # A view with a word starting at every byte. The padding lets the first cell's words reach back before it.
        padded = bytes(_LONGEST_PACKED) + data.tobytes()
        word_at = np.ndarray(len(padded) - _WORD_BYTES + 1, ">u8", padded, strides=(1,))
        # Cells of one length end at even steps, so a slice finds their words with no copy.
        fixed_width = width > 0 and len(data) == width * len(lengths)
        ends = slice(width, len(data) + 1, width) if fixed_width else np.cumsum(lengths)
        for index, word in enumerate(words[::-1]):
            # Take the word that ends this far before each cell's end, and clear the bytes of earlier cells from it.
            bytes_after = _WORD_BYTES * index
            own_bytes = low_bytes_mask.take((width if fixed_width else lengths) - bytes_after, mode="clip")
            np.bitwise_and(word_at[_LONGEST_PACKED - bytes_after - _WORD_BYTES :][ends], own_bytes, out=word[rows])
        start = rows.stop
    return list(words)
