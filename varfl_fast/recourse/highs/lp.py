"""Solves transport LPs in HiGHS, on short lists of choices that grow until they are enough.

HiGHS's rents are tried on every lane. Only if no lane off the lists would pay is a scenario done.
"""

from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np

from varfl_fast.model.arrays import Bools, Flag, Floats, Ints
from varfl_fast.model.errors import SolverError
from varfl_fast.recourse.highs.guess import guess_rents
from varfl_fast.recourse.highs.model import ERROR, checked, new_highs
from varfl_fast.recourse.highs.moves import Model, Moves, Start
from varfl_fast.recourse.highs.scenarios import Optima, Scenarios, best_choices

_TOLERANCE = 1e-9
# With no more lanes than this in all, or in one LP, carrying them takes less time than guessing.
_FEW_LANES, _FEW_LANES_EACH = 3000, 30
# Wider lists after a miss save further rounds, but make larger LPs.
_WIDENING = 1.5
# In units of work, about nanoseconds.
_WORK_PER_MODEL, _WORK_PER_COLUMN, _WORK_PER_GUESS, _WORK_PER_LANE = 400_000, 1500, 1_000_000, 40


class TransportSolver:
    """For one thread. Adds its work to tally[1]."""

    def __init__(self, halt: Flag, tally: Ints) -> None:
        self._halt, self._tally = halt, tally
        self._highs: Any = None

    def solve(self, value: Floats, lps: Scenarios) -> Iterator[Optima]:
        """The optima of all scenarios, in parts, unless `halt` is raised."""
        numbers, lanes = np.arange(len(lps.places)), lps.margin.size
        if lanes <= _FEW_LANES or value.size <= _FEW_LANES_EACH:
            rent, reach = np.zeros(lps.cost.shape), np.full(len(numbers), 1e300)
        else:
            rent, reach = guess_rents(value, lps)
            self._tally[1] += _WORK_PER_GUESS + _WORK_PER_LANE * lanes
        offers = lps.offers(rent)
        choice, best = best_choices(offers)
        start, listed = Start.of(lps, rent, choice), offers >= (best - reach[:, None])[:, :, None]
        while True:
            moves = Moves(lps, start, np.flatnonzero(listed))
            for model, amount, dual in moves.models():
                if self._halt[0]:
                    return
                amount[:], dual[:] = self._run(model)
            rent, flows = moves.rents(), moves.flows()
            is_wrong = _list_better_choices(lps, lps.offers(rent, offers), start.money, listed)
            right, wrong = np.flatnonzero(~is_wrong), np.flatnonzero(is_wrong)
            earned = flows.amount * lps.margin[flows[:3]]
            cost = -np.bincount(flows.scenario, earned, len(numbers)).astype(np.float64)
            if not len(wrong):
                yield Optima(numbers, cost, rent, flows)
                return
            yield Optima(numbers[right], cost[right], rent[right], flows.of(right, len(numbers)))
            lps, start, numbers = lps.part(wrong), start.part(wrong), numbers[wrong]
            offers, best, reach = lps.offers(start.rent), best[wrong], _WIDENING * reach[wrong]
            listed = listed[wrong] | (offers >= (best - reach[:, None])[:, :, None])

    def _run(self, model: Model) -> tuple[list[float], list[float]]:
        """The columns' values and the rows' duals."""
        if self._highs is None:
            self._highs = new_highs(
                presolve="off",
                solver="simplex",
                simplex_scale_strategy=0,
                simplex_dual_edge_weight_strategy=0,
            )
        highs, width = self._highs, len(model.cost)
        self._tally[1] += _WORK_PER_MODEL + _WORK_PER_COLUMN * width
        shape = width, len(model.lower), len(model.rows), int(highspy.MatrixFormat.kColwise)
        objective = int(highspy.ObjSense.kMinimize), 0.0, model.cost
        limits = np.zeros(width), model.most, model.lower, model.upper
        matrix = model.starts.astype(np.int32), model.rows.astype(np.int32), model.signs
        is_integer = np.zeros(width, np.int32)
        # Data that span many orders of magnitude can defeat a tight tolerance.
        for tolerance in (_TOLERANCE, 100 * _TOLERANCE, 10_000 * _TOLERANCE):
            for name in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
                checked(highs.setOptionValue(name, tolerance), f"set {name}")
            checked(highs.passModel(*shape, *objective, *limits, *matrix, is_integer), "take an LP")
            if highs.run() != ERROR and _is_optimal(highs):
                solution = highs.getSolution()
                return solution.col_value, solution.row_dual
        raise SolverError("HiGHS could not solve a transport LP; rescale the data to like units")


def _is_optimal(highs: Any) -> bool:
    """Where large terms cancel in the objective, HiGHS leaves an optimal basis as "unknown"."""
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kUnknown:
        return bool(status == highspy.HighsModelStatus.kOptimal)
    info, feasible = highs.getInfo(), highspy.kSolutionStatusFeasible
    return bool(info.primal_solution_status == info.dual_solution_status == feasible)


def _list_better_choices(lps: Scenarios, offers: Floats, money: Floats, listed: Bools) -> Bools:
    """List each client's best choice if it beats all listed ones, and mark those scenarios."""
    choice, best = best_choices(offers)
    at = np.arange(len(offers))[:, None], np.arange(choice.shape[1]), choice
    scenario, client = np.nonzero(~listed[at] & (lps.demand > 0))
    known = np.where(listed[scenario, client], offers[scenario, client], -np.inf).max(axis=1)
    is_better = best[scenario, client] > known + _TOLERANCE * money[scenario]
    scenario, client = scenario[is_better], client[is_better]
    listed[scenario, client, choice[scenario, client]] = True
    return np.bincount(scenario, minlength=len(offers)) > 0
