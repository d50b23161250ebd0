"""The regular continuous-binary PSO that the paper compares with."""

import numpy as np

from varfl_fast.search.swarm.population import (
    Population,
    clamp,
    learning_rates,
    opens,
    parts_of,
    sizes_after_opening,
)


class Pso(Population):
    """Pbest-Gbest updates at MPSO's rates and clamps. A site opens by its velocity's sigmoid."""

    def _begin(self) -> None:
        self.velocity = np.zeros((2, *self.shape))

    def move(self, generation: int) -> None:
        c1, c2, inertia = learning_rates(generation, self.settings.generations)
        position, best = np.array(parts_of(self.plans)), np.array(parts_of(self.best))
        leader = best[:, self.best_value.argmin(), None]
        own, shared = self.random.random((2, *position.shape))
        velocity = inertia * self.velocity + c1 * own * (best - position)
        velocity += c2 * shared * (leader - position)
        location = clamp(velocity[0], self.settings.max_velocity)
        growth = clamp(velocity[1], self.space.upper)
        self.velocity = np.array([location, growth])
        is_open = opens(location, self.random.random(self.shape))
        size = sizes_after_opening(is_open, position[1] + growth, self.random_sizes())
        self.plans = self.space.repair(is_open, size, location)
