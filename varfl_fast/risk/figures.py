"""The risk figures of one plan, in money, and their sampling errors.

A scenario that leaves required clients short is worse than any that does not, but costs only the
money that is spent in it. It enters the mean at that, and the tail at no less than the VaR.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from varfl_fast.model.objective import CHANCE_SLACK, Objective
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.kinds import KINDS

# An event that all scrambles count alike can still be miscounted by about this many scenarios.
_UNSEEN_SCENARIOS = 3

Interval = tuple[float, float]


class Figures:
    """`serves` is false if shortfalls are too likely for a VaR. They then rank by their money."""

    def __init__(self, losses: FuzzyLosses, beta: float) -> None:
        self.money, self.beta = losses.in_money(), beta
        self.is_short = losses.penalty > 0
        self.chance_of_shortfall = losses.share_of(self.is_short)
        self.serves = self.chance_of_shortfall < beta * CHANCE_SLACK
        self._ranked = losses if self.serves else self.money
        self._var = self._ranked.var(beta) if self.serves else self.money.weighted_var(beta)

    def var(self, beta: float) -> float:
        assert beta == self.beta
        return self._var

    def floored(self, level: float) -> FuzzyLosses:
        """The losses in money, with each shortfall at `level` or more."""
        if not (self.serves and self.is_short.any()):
            return self.money
        money = self.money.loss
        return self.money._replace(loss=np.where(self.is_short, np.maximum(money, level), money))

    def tail_mean(self, tail: float, level: float | None = None) -> float:
        """level + E[max(loss - level, 0)] / tail, which at the VaR is the tail's mean."""
        if tail == 1:
            return self.money.moments()[0]
        level = self._var if level is None else level
        losses = self.floored(level)
        excess = np.maximum(losses.loss - level, 0)
        return level + float(np.average(excess, 0, losses.weight)) / tail

    def var_if_served(self) -> float:
        """The VaR, or where there is none, the greatest loss without a shortfall."""
        served = self.money.loss[~self.is_short]
        return self._var if self.serves or not len(served) else float(served.max())


class Errors(NamedTuple):
    """95% intervals by sectioning: the scrambles' own figures spread about the pooled one."""

    pooled: Figures
    scrambles: Sequence[Figures]
    has_rare_events: bool
    widening: float = 1.0

    def of_var(self) -> Interval:
        pooled = self.pooled
        each = [
            s.var_if_served() if pooled.serves else s.money.weighted_var(s.beta)
            for s in self.scrambles
        ]
        return interval(pooled.var(pooled.beta), each, widening=self.widening)

    def of_shortfall(self) -> Interval:
        each = [one.chance_of_shortfall for one in self.scrambles]
        return interval(self.pooled.chance_of_shortfall, each)

    def of(self, objective: Objective) -> Interval:
        return KINDS[objective.key].interval(self, objective)

    def of_mean(self, objective: Objective) -> Interval:
        pooled, tail = self.pooled, objective.tail
        value, level = objective.of_distribution(pooled), pooled.var(pooled.beta)
        unseen = 0.0
        if self.has_rare_events:
            worst = float(pooled.money.loss.max()) - (value if tail == 1 else level)
            unseen = _UNSEEN_SCENARIOS * worst / (tail * len(pooled.money.counts))
        each = [one.tail_mean(tail, level) for one in self.scrambles]
        return interval(value, each, unseen, self.widening)


def interval(
    pooled: float, each: Sequence[float], at_least: float = 0.0, widening: float = 1.0
) -> Interval:
    reach, freedom = 0.0, len(each) - 1
    if freedom:
        variance = sum((one - pooled) ** 2 for one in each) / (len(each) * freedom)
        reach = math.hypot(
            widening * float(stdtrit(freedom, 0.975)) * math.sqrt(variance), at_least
        )
    return pooled - reach, pooled + reach
