"""Why single sourcing leaves a client short, where free shipments would not."""

import numpy as np

from varfl_fast.model.errors import InfeasibleError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.words.names import some_of
from varfl_fast.program.lanes import SHORTFALL_TOLERANCE
from varfl_fast.program.plan import Plan
from varfl_fast.program.rules import BUDGET_SLACK
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.territories.loads import Units

_MOST_NAMED = 8


def check_homes(instance: Instance, scorer: Scorer) -> None:
    """Raise for each required single-source client that no allowed site can reach and hold."""
    program, units, rank = scorer.program, Units.of(scorer.program), scorer.targets.most_short + 1
    if not (is_asked := program.is_single & program.lanes.required).any():
        return
    demand = scorer.scenarios.demand * is_asked
    need = -np.partition(-units.total(demand), rank - 1, axis=0)[rank - 1]
    is_needy = (demand > 0).sum(axis=0) >= rank
    reaches = units.total(np.isinf(program.lane_cost) & is_needy) == 0
    is_affordable = (
        program.site_outlay(program.least_capacity) <= program.rules.budget * BUDGET_SLACK
    )
    reaches &= (~program.rules.must_close & is_affordable)[:, None]
    largest = np.where(reaches, program.capacity[:, None], -1.0)
    is_stuck = (need > 0) & (largest.max(axis=0) < need * (1 - SHORTFALL_TOLERANCE))
    problems = []
    for unit in np.flatnonzero(is_stuck)[:_MOST_NAMED]:
        owner, best = program.owner[units.starts[unit]], largest[:, unit].argmax()
        if reaches[best, unit]:
            which = "its site" if instance.assigned_to[owner] else "the largest that reaches it"
            sure = " at this confidence" * (scorer.count > 1)
            fault = (
                f"it needs {need[unit]:,.6g}{sure}, and {which}, "
                f"{instance.candidates.names[best]}, holds {program.capacity[best]:,.6g}. "
                "Add capacity, or let it use several sites"
            )
        else:
            fault = "no site that may open can ship to it. Add a lane, or free a site"
        name = instance.client_names[owner]
        problems.append(Problem("", f"client {name!r} must be served from one site, but {fault}"))
    if (rest := int(is_stuck.sum()) - len(problems)) > 0:
        problems.append(Problem("", f"so it is with {rest:,} more clients"))
    if problems:
        raise InfeasibleError(*problems)


def without_backup(scorer: Scorer, plan: Plan, row: int) -> str:
    """The single-source clients that are short in this scenario, or "" if there are none."""
    program, instance = scorer.program, plan.instance
    unmet = scorer.solve_rows(Supply.of(plan.sizes), np.array([row]), by_client=True).unmet[0, 0]
    is_short = (unmet > 0) & program.is_single & program.lanes.required
    if not is_short.any() or (program.chooses_homes and plan.homes is None):
        return ""
    clients = some_of([instance.client_names[j] for j in np.unique(program.owner[is_short])])
    is_home = np.isfinite(program.lane_cost[:, is_short]).any(axis=1) & plan.is_open
    if not is_home.any():
        return f"{clients} can have only one site, and no open one will do"
    sites = some_of(instance.candidates.names, is_home)
    return f"{clients} can have only one site, and theirs ({sites}) is full or down"
