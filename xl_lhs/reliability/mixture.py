"""Mixtures of normal densities in standard normal space, to draw importance samples from.

A run drawn from the mixture h = Σ shareₖ·hₖ has the weight φ/h, where φ is the standard normal density. Densities are
kept as logarithms of their ratio to φ, which would underflow by itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats


def latin_uniform(n: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Each point is uniform between 0 and 1, and each column has one value in each of n strata."""
    strata = rng.permuted(np.broadcast_to(np.arange(n), (dimension, n)), axis=1).T
    return np.clip((strata + rng.random((n, dimension))) / n, 2.0**-54, 1 - 2.0**-53)


def latin_normal(n: int, dimension: int, rng: np.random.Generator) -> Floats:
    return special.ndtri(latin_uniform(n, dimension, rng))


class Density(Protocol):
    """A part of a mixture."""

    def widened(self) -> Self:
        """A copy with heavier tails, for a defensive mixture."""

    def draw(self, n: int, rng: np.random.Generator) -> Floats: ...

    def log_ratio(self, points: Floats, squares: Floats) -> Floats:
        """ln of this density over the standard normal one. ``squares`` are the points' squared lengths."""


D = TypeVar("D", bound=Density)
D_co = TypeVar("D_co", bound=Density, covariant=True)


@dataclass(frozen=True)
class Component:
    """A normal density with SDs of its own along a few orthonormal axes, and one SD in all other directions."""

    mean: Floats
    axes: Floats
    sds: Floats
    sd: float

    @classmethod
    def round(cls, mean: Floats, sd: float = 1.0) -> "Component":
        """With the same SD in every direction. Its one axis points from the origin to the mean."""
        length = float(np.linalg.norm(mean))
        axes = mean[None] / length if length else np.empty((0, len(mean)))
        return cls(mean, axes, np.full(len(axes), sd), sd)

    def widened(self) -> "Component":
        """Nowhere narrower than the true density, which keeps the weights bounded."""
        factor = 1 + 0.5 / math.sqrt(max(1, len(self.mean)))
        return Component(self.mean, self.axes, factor * np.maximum(self.sds, 1), factor * max(self.sd, 1))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        # The axes carry most of what decides failure, so they are the ones to stratify.
        if not len(self.axes):
            return self.mean + self.sd * latin_normal(n, len(self.mean), rng)
        offsets = self.sd * rng.standard_normal((n, len(self.mean)))
        along_axes = self.sds * latin_normal(n, len(self.axes), rng)
        return self.mean + offsets + (along_axes - offsets @ self.axes.T) @ self.axes

    def log_ratio(self, points: Floats, squares: Floats) -> Floats:
        # The squared distance from the mean in SDs: as if all were ``sd``, and then corrected along the axes.
        distance = (squares - 2 * (points @ self.mean) + self.mean @ self.mean) / self.sd**2
        along_axes = np.square(points @ self.axes.T - self.axes @ self.mean)
        correction = along_axes @ (self.sds**-2 - self.sd**-2)
        log_volume = np.log(self.sds).sum() + (len(self.mean) - len(self.sds)) * math.log(self.sd)
        return (squares - distance - correction) / 2 - log_volume


@dataclass(frozen=True)
class Mixture(Generic[D_co]):
    components: Sequence[D_co]
    shares: Floats

    @staticmethod
    def of(*parts: tuple[float, "D | Mixture[D]"]) -> "Mixture[D]":
        """From pairs of a share and a density or a mixture. The shares are scaled to a total of 1."""
        mixtures = [(share, one if isinstance(one, Mixture) else Mixture([one], np.ones(1))) for share, one in parts]
        shares = np.concatenate([share * one.shares for share, one in mixtures])
        return Mixture([component for _, one in mixtures for component in one.components], shares / shares.sum())

    def widened(self) -> "Mixture[D_co]":
        return Mixture([one.widened() for one in self.components], self.shares)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        # Rounding from a random offset gives each component its share exactly on average, so there is no bias.
        ends = np.minimum(np.floor(np.cumsum(self.shares) * n + rng.random()), n).astype(int)
        ends[-1] = n
        counts = np.diff(ends, prepend=0).tolist()
        return np.vstack([one.draw(count, rng) for one, count in zip(self.components, counts, strict=True) if count])

    def log_parts(self, points: Floats) -> Floats:
        """Components × points: ln of each one's part of the density, over the standard normal density."""
        squares = np.einsum("ij,ij->i", points, points)
        return np.array([one.log_ratio(points, squares) for one in self.components]) + np.log(self.shares)[:, None]

    def log_weights(self, points: Floats) -> Floats:
        """ln of the standard normal density over this one."""
        return -log_sum(self.log_parts(points))


def log_sum(logs: Floats) -> Floats:
    """Down the columns. SciPy's logsumexp takes several times as long."""
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))
