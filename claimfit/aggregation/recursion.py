"""Panjer's recursion, solved a block at a time."""

import math

import numpy as np
from scipy import fft
from scipy.linalg import blas, toeplitz

from claimfit.arguments import Array

_BLOCK = 128
_CEILING = 2.0**800  # leaves room for the sums of a whole grid


def recursion(cost: Array, mean: float, contagion: float = 0.0) -> Array:
    """The probabilities of a negative binomial or Poisson sum of amounts whose probabilities are ``cost``.

    Panjer's formula is used as  n g[n] = sum over k of (u[k] (n - k) + v[k]) g[n - k],  in which no term is negative.
    It starts from g[0] = 1 and rescales by powers of two, since the true g[0] underflows at a mean of about 750.
    """
    size, reach = cost.size, int(np.flatnonzero(cost).max(initial=0))
    positive, padded = mean * (1 - cost[0]), -(-size // _BLOCK) * _BLOCK
    weights = np.pad(np.append(0, cost[1 : reach + 1]) * mean / (1 + contagion * positive), (0, _BLOCK))
    kernels = np.array([np.arange(weights.size) * weights, contagion * weights][: 2 if contagion else 1])
    within = [np.asfortranarray(toeplitz(-kernel[:_BLOCK], np.zeros(_BLOCK))) for kernel in kernels]
    spectra: dict[int, Array] = {}

    # Behind the current block ``g`` holds probabilities; from it on, the sums owed by the blocks behind.
    g, doublings, widest = np.zeros(padded), 0, max(_BLOCK, 1 << reach.bit_length())
    g[0], oldest, furthest = 1.0, 0, _BLOCK
    for start in range(0, padded, _BLOCK):
        end, n = start + _BLOCK, np.arange(start, start + _BLOCK, dtype=float)
        matrix = within[0] + within[1] * n if contagion else within[0]
        np.fill_diagonal(matrix, np.maximum(n, 1))
        if halvings := _solve(matrix, g[start:end]):
            for part in (g[oldest:start], g[end:furthest]):
                np.ldexp(part, -halvings, out=part)
            doublings, oldest = doublings + halvings, oldest + int(np.argmax(g[oldest:end] != 0))
        # As in a binary counter, each stretch of 2^j blocks pays the next stretch all it owes, in one product.
        if (width := min(end & -end, widest)) not in spectra:
            spectra[width] = fft.rfft(kernels, 2 * width)
        if end < size:
            past = g[end - width : end]
            terms = fft.rfft([past, past * np.arange(end - width, end)] if contagion else past[None], 2 * width)
            g[end : end + width] += fft.irfft((terms * spectra[width]).sum(axis=0))[width:][: padded - end]
            furthest = max(furthest, end + width)

    log_start = -math.log1p(contagion * positive) / contagion if contagion else -positive
    whole, fraction = divmod(log_start / math.log(2), 1)
    return np.ldexp(g[:size] * 2**fraction, max(doublings + int(whole), -4000))


def _solve(matrix: Array, block: Array) -> int:
    """Solve a lower triangular system in place. Return how often the answer was halved to keep it in range."""
    done, halvings = 0, 0
    while True:
        found = blas.dtrsv(matrix[done:, done:], block[done:], lower=1)
        if (inside := np.abs(found) < _CEILING).all():
            block[done:] = found
            return halvings
        # What came before the overflow stands.
        stop = done + int(np.argmin(inside))
        block[done:stop] = found[: stop - done]
        block[stop:] -= matrix[stop:, done:stop] @ block[done:stop]
        np.ldexp(block, -600, out=block)
        done, halvings = stop, halvings + 600
        if not np.isfinite(block).all():
            raise FloatingPointError("Panjer's recursion met a probability that is not a number.")
