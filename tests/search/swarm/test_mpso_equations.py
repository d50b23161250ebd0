"""Equations 9 to 23 of the paper on small swarms, worked by hand."""

import numpy as np
import pytest

import varfl_fast as vf
from varfl_fast.program.translation.network import translate
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.swarm import mpso
from varfl_fast.search.swarm.population import learning_rates, opens, sizes_after_opening


class Scripted:
    """Stands in for the random generator: each call gives the next value, in the shape asked."""

    def __init__(self, *values):
        self.values = list(values)

    def random(self, shape):
        return np.broadcast_to(np.array(self.values.pop(0), float), shape).copy()

    def integers(self, _low, _high, count):
        return self.random(count).astype(int)


@pytest.fixture
def swarm():
    instance = vf.Instance(capacity=[100, 200], fixed_cost=1, demand=[1], transport_cost=[[1], [1]])
    space = PlanSpace(translate(instance), np.ones(1), literal=True)
    draws = Scripted([[0.9, 0.2], [0.5, 0.6], [0.7, 0.8]], [[0.4, 0.3], [0.1, 0.5], [0.8, 0.25]])
    return mpso.Mpso(space, vf.SearchSettings(particles=3, generations=4), draws)


def test_9_and_10_initialize(swarm):
    assert swarm.plans.tolist() == [[40, -1], [-1, 100], [80, 50]]
    assert swarm.genotype.tolist() == [[1, 0], [0, 1], [1, 1]]


def test_13_to_15_average_over_two_neighbours_at_the_ends_and_three_inside():
    position, best = np.array([[1.0], [2], [3], [4]]), np.array([[5.0], [8], [0], [10]])
    draws = np.array([0.1, 0.2, 0.4])[:, None, None] * np.ones((4, 1))
    expected = [
        (0.2 * 4 + 0.4 * 7) / 2,
        (0.1 * 3 + 0.2 * 6 + 0.4 * -2) / 3,
        (0.1 * 5 + 0.2 * -3 + 0.4 * 7) / 3,
        (0.1 * -4 + 0.2 * 6) / 2,
    ]
    assert mpso.neighbour_pull(position, best, draws).ravel() == pytest.approx(expected)


def test_11_and_12_add_inertia_neighbourhood_and_leader():
    position, best = np.array([[2.0], [6]]), np.array([[4.0], [10]])
    velocity = mpso.next_velocity(
        np.array([[1.0], [-1]]), position, best, 1, (3, 1, 1), np.full((4, 2, 1), 0.5)
    )
    assert velocity.ravel() == pytest.approx([1 + 3 * 2.5 + 4, -1 + 3 * 0.5 + 2])


@pytest.mark.parametrize(
    ("generation", "rates"), [(0, (3, 1, 1)), (50, (2.5, 1.5, 1)), (200, (1, 3, 1))]
)
def test_16_and_17_vary_the_rates_and_leave_the_inertia_at_1(generation, rates):
    assert learning_rates(generation, 200) == pytest.approx(rates)


def test_20_opens_below_the_sigmoid():
    # S(ln 3) = 0.75.
    genotype = np.array([0, 0, np.log(3), np.log(3), -np.log(3)])
    assert opens(genotype, np.array([0.49, 0.51, 0.74, 0.76, 0.26])).tolist() == [1, 0, 1, 0, 0]


def test_21_clears_closed_sites_and_sizes_new_ones():
    sizes = sizes_after_opening(np.array([False, True, True]), np.array([5.0, 0, 7]), np.full(3, 9))
    assert sizes.tolist() == [0, 9, 7]


def test_22_reverses_whole_velocities():
    assert mpso.reverse(np.array([[1.0, -2], [3, 4]]), np.array([True, False])).tolist() == [
        [-1, 2],
        [3, 4],
    ]


def test_23_redraws_the_sized_sites_within_reach():
    sizes = mpso.redraw_sizes(
        np.array([[1.0, 0, 3, 4], [1, 2, 3, 4]]), np.array([3, 0]), np.full((2, 4), 9)
    )
    assert sizes.tolist() == [[9, 0, 9, 4], [1, 2, 3, 4]]


def test_one_whole_generation_with_18_and_19(swarm):
    swarm.tell(np.array([5.0, 1.0, 3.0]))
    swarm.random = Scripted(0.5, [0.1, 0.9, 0.9], 0.5, 0.5, 0.1, [0.9, 0.9, 0.1], 1, 0.35)
    swarm.move(2)
    # c1 = c2 = 2 and every draw is 1/2, so v = mean(neighbours' best - x) + (leader - x).
    velocity = np.array([[-1.5, 1.5], [2 / 3, -1 / 3], [-1.5, 0]])
    assert swarm.genotype == pytest.approx(np.array([[1, 0], [0, 1], [1, 1]]) + velocity)
    assert swarm.location_velocity == pytest.approx(velocity * [[-1], [1], [1]])
    assert swarm.size_velocity == pytest.approx(np.array([[-60, 150], [40, -50], [-100, 75]]))
    assert swarm.plans == pytest.approx(np.array([[-1, 150], [40, 50], [-1, 125]]))
    assert not swarm.random.values


def test_a_personal_best_changes_only_for_the_better(swarm):
    swarm.tell(np.array([5.0, 1.0, 3.0]))
    swarm.plans = np.full((3, 2), 7.0)
    swarm.tell(np.array([0.5, 1.0, 4.0]))
    assert swarm.best.tolist() == [[7, 7], [-1, 100], [80, 50]]
    assert swarm.leader()[1] == 0.5
