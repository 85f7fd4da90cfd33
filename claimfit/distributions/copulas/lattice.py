"""Quadrature over independent standard normals that reaches far into their tails."""

import math

import numpy as np
from scipy import special

from claimfit.arguments import Array


def normal_rule(
    dimension: int, size: int, spread: float | None = None, rng: np.random.Generator | None = None
) -> tuple[Array, Array]:
    """``size`` weights that add up to 1, and a row of normal scores for each. Every other point makes a coarser rule.

    A rank-1 lattice is laid over normals of standard deviation ``spread`` and weighted back. That puts points in the
    tails, and makes the integrand vanish smoothly at the faces of the cube, which is where a lattice does best.
    With ``rng`` it is shifted at random, so that the errors of many rules average out.
    """
    spread = spread or math.sqrt(1 + 10 / max(dimension, 1))
    steps = np.outer(np.arange(size), _generator(dimension, size)) % size
    # Unlike shifts break the symmetry by which the even and the odd points would make the same error.
    shifts = 0.25 + 0.5 * (np.arange(dimension) * math.sqrt(2) % 1)
    unit = special.ndtri(((steps + shifts) / size + (rng.random(dimension) if rng else 0)) % 1)
    exponent = (1 - spread**2) / 2 * (unit * unit).sum(axis=1)
    weights = np.exp(exponent - exponent.max())
    return weights / weights.sum(), spread * unit


def _generator(dimension: int, size: int) -> Array:
    """Choose each component in turn from a few candidates, by the worst-case error of the rule and of its half."""
    index = np.arange(size)
    kernel = 1 + min(1, 2 / max(dimension, 1)) * 2 * math.pi**2 * ((index / size - 0.5) ** 2 - 1 / 12)
    golden = (math.sqrt(5) - 1) / 2
    chosen, product = [1], kernel * np.where(index % 2, 1.0, 2.0)
    for column in range(1, dimension):
        tries = np.arange(max(8, min(64, 2**20 // size)))
        fractions = (golden + tries * math.sqrt(3) + (column - 1) * math.sqrt(7)) % 1
        candidates = [_coprime(int(fraction * size), size) for fraction in fractions]
        chosen.append(min(candidates, key=lambda step: (product * kernel[index * step % size]).sum()))
        product = product * kernel[index * chosen[-1] % size]
    return np.array(chosen[:dimension], dtype=np.int64)


def _coprime(start: int, size: int) -> int:
    return next(step for step in range(start, start + size + 1) if math.gcd(step, size) == 1)
