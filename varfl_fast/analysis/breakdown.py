"""Where a plan's money goes, in all and by product."""

from typing import Any

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.results import Money, ProductResult
from varfl_fast.model.tolerances import ROUNDING
from varfl_fast.program.plan import Plan
from varfl_fast.risk.audit import Operations
from varfl_fast.risk.sampling.scenarios import ACCOUNTS
from varfl_fast.risk.validation import Risk

_BREAKDOWN = ("revenue", "fixed", "capacity", "closing", *ACCOUNTS[1:])


def breakdowns(plan: Plan, risk: Risk, at_var: Operations, losses: Floats) -> dict[str, Any]:
    """The fields of a `Result` about money, in all and by product.

    `losses` are those of the deciding scenarios, which are weighed to average the VaR.
    """
    program, apart = plan.program, losses - risk.figures.var(risk.figures.beta)
    above, below = apart[apart > 0].sum(), -apart[apart < 0].sum()
    weights = np.where(apart > 0, below, above) / (max(above, below) or 1.0)
    weights[np.abs(apart) == np.abs(apart).min()] = 1.0
    fixed = float(program.fixed_cost[plan.is_open].sum())
    sure = {
        "fixed": fixed,
        "capacity": float(program.outlay(plan.sizes)) - fixed,
        "closing": float(program.closing(plan.sizes)),
    }
    accounts, rounding = (
        np.array([risk.money, np.average(at_var.accounts, 0, weights)]),
        1e-15 * program.lanes.jump,
    )
    lanes = program.lanes
    demand, unmet = (
        lanes.by_product(row) * lanes.per_space
        for row in (risk.shipped.sum(axis=0), risk.shipped[-1])
    )
    unmet = np.where(unmet > ROUNDING * demand, unmet, 0.0)
    products = (
        ProductResult(
            name=name,
            mean_demand=demand[g],
            mean_unmet=unmet[g],
            fill_rate=1 - unmet[g] / (demand[g] or 1.0),
            breakdown=_money({}, accounts[:, g], rounding),
        )
        for g, name in enumerate(plan.instance.product_names)
    )
    return {"breakdown": _money(sure, accounts.sum(axis=1), rounding), "products": tuple(products)}


def _money(sure: dict[str, float], accounts: Floats, rounding: float) -> tuple[Money, ...]:
    """From accounts[2, ACCOUNTS]: the means, and those at the VaR."""
    columns = []
    for own in accounts:
        parts = sure | dict(zip(ACCOUNTS, own.tolist(), strict=True))
        noise = 1e-11 * sum(map(abs, parts.values())) + rounding
        columns.append({name: part if abs(part) > noise else 0.0 for name, part in parts.items()})
    mean, at_var = columns
    return tuple(Money(name=k, mean=mean[k], at_var=at_var[k]) for k in _BREAKDOWN if k in mean)
