"""Plain arithmetic on the data that tells a planner why a site does not pay."""

from collections.abc import Callable

import numpy as np

from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.instance import Instance
from varfl_fast.model.objective import Objective
from varfl_fast.model.quantity import Quantity
from varfl_fast.program.program import Program
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.scenarios import Scenarios


def sites_that_never_pay(instance: Instance) -> list[str]:
    """A warning for each site that loses money even alone, with every estimate at its best."""
    program, warnings = translate(instance), []
    best = _Economics(program, lambda q: q.support[0], lambda q: min(q.support[1], MAX_MAGNITUDE))
    limit, usable = _by_limit(instance), instance.usable(instance.transport_cost)
    for i in np.flatnonzero(~program.rules.must_close).tolist():
        earned, spent = best.alone(i)
        if np.isinf(program.lane_cost[i]).all():
            why = f"every lane from it is forbidden{limit}"
            if np.isfinite(usable[program.rules.site[i]]).any():
                why = "no supplier has a lane to it"
                if instance.products:
                    why = "it can get and handle no product that the clients in its reach want"
            elif np.isfinite(instance.transport_cost[program.rules.site[i]]).any():
                why = "every client that it reaches is assigned to another"
        elif program.may_pay[i, program.lanes.required].any() or spent < 0:
            continue
        elif earned <= 0:
            why = "none of its lanes has a margin above its costs"
        elif earned < spent:
            why = f"at best it earns {earned:,.6g}, and it costs {spent:,.6g}"
        else:
            continue
        warnings.append(f"site {instance.candidates.names[i]!r} can never pay: {why}")
    return warnings


def why_nothing_opens(instance: Instance, program: Program, objective: Objective) -> str:
    names = instance.candidates.names
    allowed = ~program.rules.must_close & (instance.max_sites != 0)
    allowed &= program.site_outlay(program.least_capacity) <= program.rules.budget
    if not allowed.any():
        return "The limits let no site open: see budget, max_sites and the sites' status."
    if program.lanes.required.any():
        return "The must_serve clients have too little demand to need a site."
    if not (program.price.any() or program.shortage_cost.any()):
        return "No client has a price or a shortage_cost, so serving one earns and saves nothing."
    likely = _Economics(program, lambda q: q.likely, lambda q: q.likely)
    margin = np.where(allowed[:, None], likely.margin, -np.inf)
    i, j = np.unravel_index(margin.argmax(), margin.shape)
    if margin[i, j] == -np.inf:
        return f"Every lane of the sites that may open is forbidden{_by_limit(instance)}."
    if margin[i, j] <= 0:
        best_margin = margin[i, j] / program.lanes.units[j]
        return (
            "At the likely costs no lane makes money: the best margin is "
            f"{best_margin:,.4g} a unit, from {names[i]} to {instance.wants.names[j]}."
        )
    sites = np.flatnonzero(allowed).tolist()
    earned, spent = np.array([likely.alone(k) for k in sites]).T
    best = int(np.argmax(earned - spent))
    figures = (
        f"At the likely values the best site, {names[sites[best]]}, would earn "
        f"{earned[best]:,.6g} and cost {spent[best]:,.6g}"
    )
    if earned[best] <= spent[best]:
        return f"No site covers its costs. {figures}."
    return f"{figures}, but no plan that was tried {objective.beats_nothing}."


def _by_limit(instance: Instance) -> str:
    return f" (see {instance.lane_limit})" if instance.lane_limit else ""


class _Economics:
    """The network with each cost at `cost(quantity)`, and each demand and price at `gain`."""

    def __init__(
        self, program: Program, cost: Callable[[Quantity], float], gain: Callable[[Quantity], float]
    ) -> None:
        self._program = program
        columns, quantities = program.sources.columns, program.sources.quantities
        demands, others = quantities[: program.m], quantities[program.m :]
        draws = np.array([cost(quantity) for quantity in others])
        draws[columns.outage] = 0
        draws[columns.price] = [gain(quantity) for quantity in others[columns.price]]
        self._demand = np.array([gain(quantity) for quantity in demands])
        one = Scenarios.of(program, self._demand[None], draws[None])
        freight = one.shocks.freight[0] if one.shocks.freight.size else 1.0
        worth = one.prices(program, np.arange(1))[0] + program.shortage_cost
        costs = one.batch(np.arange(1)).product_costs()[0] + freight * program.goods.likely
        self.margin = worth - freight * program.lane_cost - program.lanes.spread(costs)

    def alone(self, i: int) -> tuple[float, float]:
        """What candidate `i` earns with no rival, at its best size, and what it then costs."""
        program, margin = self._program, self.margin[i]
        order = np.argsort(-margin)[: int((margin > 0).sum())]
        margin, wanted = margin[order], np.minimum(self._demand[order], program.capacity[i])
        worthwhile = wanted[margin > program.capacity_cost[i]].sum()
        size = np.clip(worthwhile, program.least_capacity[i], program.capacity[i])
        shipped = np.diff(np.minimum(np.cumsum(wanted), size), prepend=0)
        spent = program.site_outlay(np.full(program.n, size)) - program.closing_cost
        return float(shipped @ margin), float(spent[i])
