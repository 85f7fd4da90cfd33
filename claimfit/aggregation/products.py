"""Sums of independent amounts on a grid, as products of their arrays of probabilities.

Arrays have one length and start at zero. Whatever would land beyond the last point is left out, never wrapped.
"""

import numpy as np
from scipy import fft

from claimfit.arguments import Array

_DIRECT = 40  # multiplications for each point of the result, up to which term by term is about as quick as an FFT


def certain_zero(size: int) -> Array:
    """The probabilities of an amount that is always zero."""
    return np.eye(1, size)[0]


def product(a: Array, b: Array) -> Array:
    """The probabilities of the sum of two independent amounts."""
    # The chances of zero go apart, so that one near 1 does not drown the others in its rounding error.
    result = a[0] * b + b[0] * a
    result[0] = a[0] * b[0]
    (few, a), (many, b) = sorted(((1 + np.flatnonzero(x[1:]), x) for x in (a, b)), key=lambda pair: pair[0].size)
    if not few.size or (start := few[0] + many[0]) >= result.size:
        return result
    room = result.size - start
    left, right = a[few[0] : few[-1] + 1][:room], b[many[0] : many[-1] + 1][:room]
    length = left.size + right.size - 1
    if left.size * right.size <= 10 * _DIRECT * length:
        result[start : start + length] += np.convolve(left, right)[:room]
    elif few.size <= _DIRECT:
        for shift in few[few - few[0] < room] - few[0]:
            result[start + shift : start + shift + right.size] += left[shift] * right[: room - shift]
    else:
        size = fft.next_fast_len(length, real=True)
        result[start : start + length] += fft.irfft(fft.rfft(left, size) * fft.rfft(right, size), size)[:length][:room]
    return result


def power(a: Array, times: int) -> Array:
    """The probabilities of the sum of ``times`` independent amounts, by repeated squaring."""
    result = certain_zero(a.size)
    for digit in f"{times:b}":
        result = product(result, result)
        if digit == "1":
            result = product(result, a)
    return result
