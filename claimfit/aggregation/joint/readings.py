"""Reading figures from a profile, with what is known of their errors."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from claimfit.aggregation.gridded import relative
from claimfit.aggregation.joint.profile import Profile
from claimfit.arguments import Array


class Reading(NamedTuple):
    """Figures in rows, and the size to judge each by. A finer grid mends ``rough`` errors, not ``lasting`` ones."""

    figures: Array
    sizes: Array
    rough: Array | float = 0.0
    lasting: Array | float = 0.0


Read = Callable[[Profile, Array], Reading]


@dataclass(frozen=True)
class Reader:
    """Reads a figure that is at most ``largest``, and whose probabilities are good to ``noise``."""

    largest: float
    noise: float
    tolerance: float

    def _excess(self, profile: Profile, x: Array) -> tuple[Array, float]:
        """E[max(S - x, 0)], and what rounding and a mean from another grid may cost it."""
        excess, noise = profile.area(x) + profile.beyond, self.noise * profile.nodes[-1]
        counts = (np.abs(excess) > noise) & (x * (1 + 1e-12) < self.largest)
        return np.where(counts, excess, 0), noise + self.tolerance / 20 * profile.doubt

    def level(self, profile: Profile, q: Array) -> Reading:
        """VaR and TVaR, where q is the chance above the level."""
        x, noise = profile.inverse(q), 10 * self.noise
        excess, lost = self._excess(profile, x)
        figures = np.array([x, np.clip(x + excess / q, x, np.maximum(x, self.largest))])
        moved = profile.inverse(q - noise) - profile.inverse(q + noise)
        lasting = [np.where(profile.exact & (noise < 1e-5 * q), 0, moved), np.where(excess > 0, lost / q, 0)]
        return Reading(figures, figures, np.array([profile.blur(x)[0], 0 * x]), np.array(lasting))

    def sf(self, profile: Profile, x: Array) -> Reading:
        """P(S > x). It is right if it is the true probability of an amount that is within the tolerance."""
        sf = profile.sf(np.maximum(profile.past(x), x))
        size = sf + x * profile.density(x) + 100 * self.noise / self.tolerance
        return Reading(np.where(sf > self.noise, sf, 0)[None], size[None], profile.blur(x)[1])

    def stop_loss(self, profile: Profile, x: Array) -> Reading:
        """E[max(S - x, 0)], judged as ``sf`` is."""
        excess, lost = self._excess(profile, x)
        return Reading(excess[None], (np.abs(excess) + x * profile.sf(x) + 100 * lost / self.tolerance)[None])

    def limited_mean(self, profile: Profile, x: Array) -> Reading:
        """E[min(S, x)]."""
        mean = (profile.area(0 * x) - profile.area(x))[None]
        return Reading(mean, mean)

    def settle(self, read: Read, profiles: Iterable[Profile], arguments: Array, rows: int) -> Array:
        """Read ever finer profiles until each figure stands still. The figures come in rows, then their error."""
        result, wanted = np.empty((rows + 1, arguments.size)), np.arange(arguments.size)
        earlier, change = np.full((2, rows, wanted.size), math.inf)
        for level, profile in enumerate(profiles):
            figures, sizes, rough, lasting = read(profile, arguments[wanted])
            # Two grids can agree by chance, so the change before the last counts too.
            change, before = np.abs(figures - earlier), change / (4 if level > 2 else 32)
            drift = np.zeros(figures.shape) if profile.exact else np.maximum(1.5 * change, before)
            passing, staying = relative(drift + rough, sizes), relative(np.asarray(lasting), sizes)
            # A figure that moves at all and stops early has not shown that it is much better than was asked.
            result[:, wanted] = [*figures, np.maximum(passing, (passing > 1e-12) * self.tolerance / 5) + staying]
            going = passing > np.maximum(self.tolerance - staying, staying)
            if not going.any():
                break
            wanted, earlier, change = wanted[going], figures[:, going], change[:, going]
        return result
