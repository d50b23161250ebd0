"""Plain arithmetic on the data that tells a planner why a site does not pay."""

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance


def sites_that_never_pay(instance: Instance) -> list[str]:
    """A warning for each site that loses money even alone, with every estimate at its best."""
    unit_cost = np.array([quantity.support[0] for quantity in instance.unit_cost])
    demand = np.array([quantity.support[1] for quantity in instance.demand])
    warnings = []
    for i in np.flatnonzero(~instance.must_close).tolist():
        earned, spent = _best_alone(instance, i, unit_cost[i], demand)
        if earned <= 0:
            why = "none of its lanes has a margin above its costs"
        elif earned < spent:
            why = f"at best it earns {earned:,.6g}, and it costs {spent:,.6g}"
        else:
            continue
        warnings.append(f"site {instance.site_names[i]!r} can never pay: {why}")
    return warnings


def why_nothing_opens(instance: Instance, confidence: float) -> str:
    allowed = ~instance.must_close & (instance.max_sites != 0)
    if instance.budget is not None:
        allowed &= instance.site_investment(instance.least_capacity) <= instance.budget
    if not allowed.any():
        return "The limits let no site open: see budget, max_sites and the sites' status."
    if not (instance.price.any() or instance.shortage_cost.any()):
        return "No client has a price or a shortage_cost, so serving one earns and saves nothing."
    unit_cost = np.array([quantity.likely for quantity in instance.unit_cost])
    demand = np.array([quantity.likely for quantity in instance.demand])
    worth = instance.price + instance.shortage_cost
    margin = np.where(
        allowed[:, None], worth - instance.transport_cost - unit_cost[:, None], -np.inf
    )
    i, j = np.unravel_index(margin.argmax(), margin.shape)
    if margin[i, j] == -np.inf:
        return "Every lane of the sites that may open is forbidden."
    if margin[i, j] <= 0:
        return (
            "At the likely costs no lane makes money: the best margin is "
            f"{margin[i, j]:,.4g} a unit, from {instance.site_names[i]} "
            f"to {instance.client_names[j]}."
        )
    sites = np.flatnonzero(allowed).tolist()
    earned, spent = np.array([_best_alone(instance, k, unit_cost[k], demand) for k in sites]).T
    best = int(np.argmax(earned - spent))
    figures = (
        f"At the likely values the best site, {instance.site_names[sites[best]]}, would earn "
        f"{earned[best]:,.6g} and cost {spent[best]:,.6g}"
    )
    if earned[best] <= spent[best]:
        return f"No site covers its costs. {figures}."
    return (
        f"{figures}, but no plan that was tried stays ahead with {100 * confidence:g}% confidence."
    )


def _best_alone(
    instance: Instance, i: int, unit_cost: float, demand: Floats
) -> tuple[float, float]:
    """What site `i` earns with no rival, at its best size, and what it then costs."""
    margin = instance.price + instance.shortage_cost - instance.transport_cost[i] - unit_cost
    order = np.argsort(-margin)[: int((margin > 0).sum())]
    margin, wanted = margin[order], np.minimum(demand[order], instance.capacity[i])
    worthwhile = wanted[margin > instance.capacity_cost[i]].sum()
    size = np.clip(worthwhile, instance.least_capacity[i], instance.capacity[i])
    shipped = np.diff(np.minimum(np.cumsum(wanted), size), prepend=0)
    return float(shipped @ margin), float(
        instance.site_investment(np.full(instance.n_sites, size))[i]
    )
