"""A mixed-variable genetic algorithm, the paper's second rival."""

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.sizes import open_sites
from varfl_fast.search.swarm.population import Population, parts_of, sizes_after_opening

_BLEND_REACH = 0.5
_SIZE_NOISE = 0.1


class Ga(Population):
    """Binary tournaments, uniform and blend crossover, and (mu + lambda) survival.

    The paper gives no operators, so these are textbook ones. `best` is the parent population.
    """

    def move(self, generation: int) -> None:
        random, settings, space = self.random, self.settings, self.space
        particles, sites = self.shape
        # Parents are sorted, so the lower of two row numbers wins a tournament.
        first, second = self.best[random.integers(particles, size=(2, 2, particles)).min(axis=1)]
        crosses = random.random((particles, 1)) < settings.ga_crossover
        is_taken = crosses & (random.random(self.shape) < 0.5)
        location, size = parts_of(np.where(is_taken, second, first))
        blend = random.uniform(-_BLEND_REACH, 1 + _BLEND_REACH, self.shape)
        is_blended = crosses & open_sites(first) & open_sites(second)
        size = np.where(is_blended, first + blend * (second - first), size)

        rate = min(0.5, 1 / sites) if settings.ga_mutation is None else settings.ga_mutation
        flips, drifts = random.random((2, *self.shape)) < rate
        is_open = (location > 0) ^ flips
        noise = _SIZE_NOISE * (space.upper - space.lower) * random.standard_normal(self.shape)
        size = sizes_after_opening(is_open, size + drifts * location * noise, self.random_sizes())
        self.plans = space.repair(is_open, size, random.random(self.shape))

    def cutoffs(self) -> Floats:
        return np.full(len(self.best), self.best_value.max())

    def adopt(self, plans: Floats, values: Floats) -> None:
        super().adopt(plans, values)
        order = np.argsort(self.best_value, kind="stable")
        self.best, self.best_value = self.best[order], self.best_value[order]

    def tell(self, values: Floats) -> None:
        """Keep the best distinct plans: copies would soon fill so small a population."""
        has_parents = np.isfinite(self.best_value).any()
        known = {plan.tobytes() for plan in self.best} if has_parents else set()
        entered = []
        for row in np.flatnonzero(values < self.best_value.max()):
            if (key := self.plans[row].tobytes()) not in known:
                known.add(key)
                entered.append(row)
        pool = np.concatenate([self.best, self.plans[entered]])
        pool_values = np.concatenate([self.best_value, values[entered]])
        survivors = np.argsort(pool_values, kind="stable")[: len(self.best)]
        self.best, self.best_value = pool[survivors], pool_values[survivors]
