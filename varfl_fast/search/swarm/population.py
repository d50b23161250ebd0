"""What the three metaheuristics share: they propose plans, and are told the scores."""

from abc import ABC, abstractmethod

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, State
from varfl_fast.model.settings import SearchSettings
from varfl_fast.program.sizes import open_sites
from varfl_fast.search.plans.space import PlanSpace


class Population(ABC):
    """All state is [particles, sites] arrays. `best` holds the plans that each row has to beat."""

    def __init__(
        self,
        space: PlanSpace,
        settings: SearchSettings,
        random: np.random.Generator,
        start: Floats | None = None,
    ) -> None:
        self.space, self.settings, self.random = space, settings, random
        self.shape = (settings.particles, space.n)
        # Equations 9 and 10.
        draw = random.random(self.shape)
        self.plans = space.repair(draw > 0.5, self.random_sizes(), draw)
        if start is not None:
            self.plans[0] = start
        self.best, self.best_value = self.plans.copy(), np.full(settings.particles, np.inf)
        self._begin()

    def _begin(self) -> None:  # noqa: B027
        """Set up the method's own arrays."""

    @abstractmethod
    def move(self, generation: int) -> None:
        """Replace `plans` with those of generation 1, 2, ..."""

    def cutoffs(self) -> Floats:
        """A plan's exact score matters only below its cutoff."""
        return self.best_value

    def tell(self, values: Floats) -> None:
        is_better = values < self.best_value
        self.best = np.where(is_better[:, None], self.plans, self.best)
        self.best_value = np.where(is_better, values, self.best_value)

    def adopt(self, plans: Floats, values: Floats) -> None:
        """Let good plans from elsewhere replace the worst of `best`."""
        for plan, value in zip(plans, values, strict=True):
            if value < self.best_value[worst := self.best_value.argmax()]:
                self.best[worst], self.best_value[worst] = plan, value

    def leader(self) -> tuple[Floats, float]:
        row = self.best_value.argmin()
        return self.best[row], float(self.best_value[row])

    def random_sizes(self) -> Floats:
        space = self.space
        return space.lower + self.random.random(self.shape) * (space.upper - space.lower)

    def state(self) -> State:
        arrays = {k: v.copy() for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return {"arrays": arrays, "random": self.random.bit_generator.state}

    def restore(self, state: State) -> None:
        vars(self).update(state["arrays"])
        self.random.bit_generator.state = state["random"]


def parts_of(plans: Floats) -> tuple[Floats, Floats]:
    """The paper's location vector x and capacity vector s."""
    return open_sites(plans).astype(np.float64), np.maximum(plans, 0.0)


def learning_rates(generation: int, generations: int) -> tuple[float, float, float]:
    """Equations 16 and 17, and the inertia weight. c1 + c2 is always 4, so the weight is 1."""
    c1 = 2 * (generations - generation) / generations + 1
    c2 = 2 * generation / generations + 1
    phi = round(c1 + c2, 9)
    return c1, c2, 2 / abs(2 - phi - (phi**2 - 4 * phi) ** 0.5)


def opens(score: Floats, draw: Floats) -> Bools:
    """Equation 20: open where the draw falls below the sigmoid of `score`."""
    return draw < 0.5 + 0.5 * np.tanh(score / 2)


def sizes_after_opening(is_open: Bools, capacity: Floats, fresh: Floats) -> Floats:
    """Equation 21: closed sites get size 0, and open ones without a size get a fresh one."""
    return np.where(is_open, np.where(capacity > 0, capacity, fresh), 0.0)


def clamp(values: Floats, limit: Floats | float) -> Floats:
    return np.minimum(np.maximum(values, -limit), limit)
