"""pymoo's binary GA over the open sites, with a warm HiGHS loop as its fitness."""

import time

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

from benchmarks.peers.warm_highs import WarmHighs
from varfl_fast import Instance
from varfl_fast.model.arrays import Floats


def best_within(
    instance: Instance, demand: Floats, unit_cost: Floats, rank: int, goal: float, cap: float
) -> tuple[float, float]:
    """The least VaR found before `goal` or `cap` seconds, and when it was first found.

    No plan is scored twice, and open sites get their full capacity, which is free.
    """
    began, scores, best = time.perf_counter(), dict[bytes, float](), (np.inf, 0.0)
    highs = WarmHighs(instance, unit_cost.min(axis=0), "dual, Dantzig")
    search = GA(
        pop_size=20,
        sampling=BinaryRandomSampling(),
        crossover=UniformCrossover(),
        mutation=BitflipMutation(),
        eliminate_duplicates=True,
    )
    problem = Problem(n_var=instance.n_sites, xl=0, xu=1, vtype=bool)
    search.setup(problem, termination=NoTermination(), seed=0)
    while (plans := search.ask()) is not None:
        keys = [plan.tobytes() for plan in plans.get("X")]
        for key, is_open in zip(keys, plans.get("X"), strict=True):
            if key not in scores:
                scores[key] = float(np.sort(highs.losses(is_open, demand, unit_cost))[-rank])
            seconds = time.perf_counter() - began
            best = min(best, (scores[key], seconds))
            if best[0] <= goal or seconds > cap:
                return best
        plans.set("F", np.array([[scores[key]] for key in keys]))
        search.tell(infills=plans)
    return best
