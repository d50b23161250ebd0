"""The chance distribution of a loss, from fuzzy samples."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.credibility import mean_chance, value_at_risk
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.objective import CHANCE_SLACK
from varfl_fast.model.results import ChanceCurve

_CURVE_POINTS = 101


class FuzzyLosses(NamedTuple):
    """The samples that can win a max-membership reduction, omega after omega.

    Omega w has `counts[w]` of them. `weight` is the step in that omega's credibility at each
    loss, and `sample` the sample's number within its omega. `penalty` is the part of a loss
    that only ranks a shortfall, and `doubt` how much greater the loss may be at a worse vertex.
    """

    loss: Floats
    membership: Floats
    weight: Floats
    sample: Ints
    counts: Ints
    penalty: Floats
    doubt: Floats

    @classmethod
    def of_cuts(
        cls, loss: Floats, membership: Floats, penalty: Floats, doubt: Floats
    ) -> "FuzzyLosses":
        """From loss[B, K] in the order of `cut_samples`, where each takes an equal step."""
        omegas, samples = loss.shape
        weight, number = np.full(loss.size, 1 / samples), np.tile(np.arange(samples), omegas)
        counts = np.full(omegas, samples)
        return cls(
            loss.ravel(),
            membership.flatten(),
            weight,
            number,
            counts,
            penalty.ravel(),
            doubt.ravel(),
        )

    @classmethod
    def of_any(
        cls, loss: Floats, membership: Floats, sample: Ints, penalty: Floats
    ) -> "FuzzyLosses":
        """From [B, K] arrays. A sample with a likelier one on either side of it is dropped."""
        order = np.argsort(loss, axis=1, kind="stable")
        at = np.arange(len(loss))[:, None], order
        loss, membership, sample, penalty = loss[at], membership[at], sample[at], penalty[at]
        from_below = np.diff(np.maximum.accumulate(membership, axis=1), axis=1, prepend=0)
        from_above = np.diff(np.maximum.accumulate(membership[:, ::-1], axis=1), axis=1, prepend=0)
        weight = (from_below + from_above[:, ::-1]) / 2
        wins = weight > 0
        counts = wins.sum(axis=1)
        winners = loss[wins], membership[wins], weight[wins], sample[wins]
        return cls(*winners, counts, penalty[wins], np.zeros(counts.sum()))

    @classmethod
    def join(cls, parts: Sequence["FuzzyLosses"]) -> "FuzzyLosses":
        *columns, penalties, doubts = zip(*parts, strict=True)
        return cls._make([*map(np.concatenate, columns), _joined(penalties), _joined(doubts)])

    @property
    def starts(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.counts)])

    def chance(self, level: float) -> float:
        """Ch{loss >= level}."""
        return mean_chance(self.loss, self.membership, self.starts, float(level), np.empty(0))

    def var(self, beta: float) -> float:
        return value_at_risk(self.loss, self.membership, self.starts, beta, np.empty(0))

    def in_money(self) -> "FuzzyLosses":
        """Without the penalties. The losses are then out of order, so only `weight` can judge."""
        return self._replace(loss=self.loss - self.penalty) if self.penalty.any() else self

    def share_of(self, marked: Bools) -> float:
        return float(self.weight[marked].sum()) / len(self.counts)

    def weighted_var(self, beta: float) -> float:
        worst_first = np.argsort(-self.loss, kind="stable")
        chance = np.cumsum(self.weight[worst_first])
        place = np.searchsorted(chance, beta * CHANCE_SLACK * chance[-1])
        return float(self.loss[worst_first[place]])

    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation under the chance measure."""
        # About one of the losses, so that a sure loss comes out exactly.
        apart = self.loss - self.loss[0]
        mean = float(np.average(apart, weights=self.weight))
        spread = math.sqrt(np.average((apart - mean) ** 2, weights=self.weight))
        return float(self.loss[0]) + mean, spread

    def curve(self) -> ChanceCurve:
        """The chance at losses spaced evenly in money and in chance."""
        loss, weight = np.sort(self.loss), self.weight
        if weight.min() < weight.max():
            weight = weight[np.argsort(self.loss)]
        chance = np.cumsum(weight[::-1])[::-1]
        chance = chance / chance[0]
        by_money = np.searchsorted(loss, np.linspace(loss[0], loss[-1], _CURVE_POINTS))
        by_chance = np.searchsorted(-chance, np.linspace(-1, 0, _CURVE_POINTS))
        levels = np.unique(loss[np.minimum(np.r_[by_money, by_chance], len(loss) - 1)])
        at_levels = chance[np.searchsorted(loss, levels)]
        return ChanceCurve(loss=tuple(levels.tolist()), chance=tuple(at_levels.tolist()))


def _joined(parts: Sequence[Floats]) -> Floats:
    if any(part.any() for part in parts):
        return np.concatenate(parts)
    # Zeros that are never written take no memory.
    return np.zeros(sum(map(len, parts)))
