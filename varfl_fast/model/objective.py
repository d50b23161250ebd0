"""How losses become the one figure that a search makes least, and how to say it."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Literal, Protocol

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.words.shares import stated_percent

ObjectiveKey = Literal["var", "cvar", "expected"]

# Lets a chance that equals beta but for rounding count as reaching it.
CHANCE_SLACK = 1 - 1e-11


def tail_rank(beta: float, count: int) -> int:
    """Among `count` equally likely losses, the VaR is that of this rank from the top."""
    return max(1, math.ceil(beta * count * CHANCE_SLACK))


class Distribution(Protocol):
    """Losses under the mean chance."""

    def var(self, beta: float) -> float: ...

    def tail_mean(self, tail: float) -> float: ...


class Objective(ABC):
    """A risk measure. It never falls as a loss rises, and shifts with a sure loss."""

    key: ClassVar[ObjectiveKey]
    name: ClassVar[str]  # in running text
    field: ClassVar[str]  # of a `Result`
    outcomes: ClassVar[str] = "in the worst outcomes"  # those that explain the figure
    preposition: ClassVar[str] = "By"  # starts a comparison: "By the CVaR, ..."
    # A quantile excuses the scenarios beyond it. The others are means, and convex in the sizes.
    is_quantile: ClassVar[bool] = False
    # A mean has unbiased estimates, but leans on rare events that a small sample misses.
    is_mean: ClassVar[bool] = True

    def __init__(self, beta: float) -> None:
        self.beta = beta

    @property
    def tail(self) -> float:
        """The share of the scenarios, from the worst, that decides the figure."""
        return self.beta

    @property
    def excused(self) -> float:
        """The share of the scenarios, from the worst, that is ignored, and so may be short."""
        return 0.0

    @property
    def beats_nothing(self) -> str:
        """What a plan does that is better than opening no site."""
        return f"has a lower {self.name}"

    def rank(self, count: int) -> int:
        """How many of `count` scenarios that is."""
        return tail_rank(self.tail, count)

    def weights(self, count: int) -> Floats:
        """The figure is weights @ losses, for the `rank` worst of `count` losses, worst first."""
        filled = np.minimum(np.arange(self.rank(count) + 1) / (self.tail * count), 1.0)
        filled[-1] = 1.0
        return np.diff(filled)

    def of_sample(self, losses: Floats) -> Floats:
        """The figure of equally likely losses[..., N]."""
        weights = self.weights(losses.shape[-1])
        worst = np.sort(losses, axis=-1)[..., : -len(weights) - 1 : -1]
        # About one of the losses, so that a sure loss comes out exactly.
        return np.asarray(worst[..., -1] + ((worst - worst[..., -1:]) * weights).sum(axis=-1))

    def of_distribution(self, losses: Distribution) -> float:
        return losses.tail_mean(self.tail)

    def label(self, noun: str) -> str:
        """The figure's heading, such as "Profit in the worst 10%"."""
        if self.tail == 1:
            return f"Average {noun}"
        return f"{noun.capitalize()} in the worst {stated_percent(self.beta)}"

    @abstractmethod
    def statement(self, noun: str, amount: str, is_gain: bool) -> str:
        """The figure in plain words, about a `noun` such as "profit" or "cost"."""


class ValueAtRisk(Objective):
    key, name, field, is_quantile, is_mean = "var", "VaR", "var", True, False
    outcomes, preposition = "at the VaR", "At"

    @property
    def excused(self) -> float:
        return self.beta

    @property
    def beats_nothing(self) -> str:
        return f"stays ahead with {100 * (1 - self.beta):.10g}% confidence"

    def weights(self, count: int) -> Floats:
        return np.r_[np.zeros(self.rank(count) - 1), 1.0]

    def of_sample(self, losses: Floats) -> Floats:
        rank = self.rank(losses.shape[-1])
        return np.asarray(np.partition(losses, -rank, axis=-1)[..., -rank])

    def of_distribution(self, losses: Distribution) -> float:
        return losses.var(self.beta)

    def label(self, noun: str) -> str:
        return f"{noun.capitalize()} with {stated_percent(1 - self.beta)} confidence"

    def statement(self, noun: str, amount: str, is_gain: bool) -> str:
        side = "least" if is_gain else "most"
        return f"With {100 * (1 - self.beta):.10g}% confidence the {noun} is at {side} {amount}"


class ConditionalValueAtRisk(Objective):
    key, name, field = "cvar", "CVaR", "cvar"

    def statement(self, noun: str, amount: str, is_gain: bool) -> str:
        return f"In the worst {100 * self.beta:.10g}% of outcomes the {noun} averages {amount}"


class ExpectedLoss(Objective):
    key, name, field = "expected", "expected loss", "expected_loss"

    @property
    def tail(self) -> float:
        return 1.0

    def statement(self, noun: str, amount: str, is_gain: bool) -> str:
        return f"On average the {noun} is {amount}"


OBJECTIVES: dict[str, type[Objective]] = {
    kind.key: kind for kind in (ValueAtRisk, ConditionalValueAtRisk, ExpectedLoss)
}
