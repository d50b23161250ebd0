"""The modified PSO of Wang and Watada: equations 9 to 23."""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.search.swarm.population import (
    Population,
    clamp,
    learning_rates,
    opens,
    parts_of,
    sizes_after_opening,
)


class Mpso(Population):
    """With inertia 1 nothing damps the swarm, so velocities and genotypes are clamped."""

    def _begin(self) -> None:
        self.genotype = parts_of(self.plans)[0]
        self.location_velocity, self.size_velocity = np.zeros((2, *self.shape))

    def move(self, generation: int) -> None:
        settings, random, (particles, sites) = self.settings, self.random, self.shape
        rates = learning_rates(generation, settings.generations)
        location, size = parts_of(self.plans)
        best_location, best_size = parts_of(self.best)
        leader, limit = int(self.best_value.argmin()), settings.max_velocity

        draws = random.random((4, *self.shape))
        velocity = self.location_velocity
        velocity = next_velocity(velocity, location, best_location, leader, rates, draws)
        velocity = clamp(velocity, limit)
        self.genotype = clamp(self.genotype + velocity, limit)  # equation 18
        mutates = random.random(particles) < settings.location_mutation
        self.location_velocity = reverse(velocity, mutates)
        is_open = opens(self.genotype, random.random(self.shape))

        if self.space.sized.any():
            draws = random.random((4, *self.shape))
            velocity = next_velocity(self.size_velocity, size, best_size, leader, rates, draws)
            self.size_velocity = clamp(velocity, self.space.upper)
            size = size + self.size_velocity  # equation 19
            size = sizes_after_opening(is_open, size, self.random_sizes())
            mutates = random.random(particles) < settings.capacity_mutation
            reach = mutates * random.integers(1, sites + 1, particles)
            size = redraw_sizes(size, reach, self.random_sizes())
        self.plans = self.space.repair(is_open, size, self.genotype)


def neighbour_pull(position: Floats, best: Floats, draws: Floats) -> Floats:
    """Equations 13 to 15. draws[3, P, n] weigh the particle before, itself and the one after."""
    pull = draws[1] * (best - position)
    pull[1:] += draws[0, 1:] * (best[:-1] - position[1:])
    pull[:-1] += draws[2, :-1] * (best[1:] - position[:-1])
    pull[1:-1] /= 3
    pull[:: len(pull) - 1] /= 2
    return np.asarray(pull)


def next_velocity(
    velocity: Floats,
    position: Floats,
    best: Floats,
    leader: int,
    rates: tuple[float, float, float],
    draws: Floats,
) -> Floats:
    """Equations 11 and 12, with draws[4, P, n]."""
    c1, c2, inertia = rates
    to_leader = draws[3] * (best[leader] - position)
    return inertia * velocity + c1 * neighbour_pull(position, best, draws) + c2 * to_leader


def reverse(velocity: Floats, mutates: Bools) -> Floats:
    """Equation 22."""
    return np.where(mutates[:, None], -velocity, velocity)


def redraw_sizes(size: Floats, reach: Ints, fresh: Floats) -> Floats:
    """Equation 23: among each particle's first `reach` sites, those with a size get a new one."""
    return np.where((np.arange(size.shape[1]) < reach[:, None]) & (size > 0), fresh, size)
