"""Losses of one plan in scenarios that the caller brings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varfl_fast.model.arrays import Floats, as_floats
from varfl_fast.model.assortment import PRODUCT_MARK
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.labelled.alignment import scenario_columns
from varfl_fast.model.labelled.labels import Axis
from varfl_fast.model.labelled.pairing import ScenarioRows, paired_table
from varfl_fast.model.settings import Backend, EvaluationSettings, Settings, check_arguments
from varfl_fast.program.plan import Plan, PlanLike
from varfl_fast.program.program import Program
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.runtime.workers import Workers, slices

# Larger blocks start cold less often, and share the threads worse.
_LANES_PER_BLOCK = 4_000_000
# Making settings for each call would take as long as thousands of small LPs.
_NO_SETTINGS = Settings()

Table: TypeAlias = ArrayLike | Mapping[Any, Any]


def scenario_losses(
    instance: Instance,
    plan: PlanLike,
    demand: Table,
    unit_cost: Table,
    lp: Backend = "auto",
    threads: int = 0,
    *,
    price: Table | None = None,
    supplier_cost: Table | None = None,
    freight_factor: ArrayLike | None = None,
    capacity_left: Table | None = None,
    supplier_left: Table | None = None,
) -> Floats:
    """The loss of `plan` in each scenario: demand[N, clients], unit_cost[N, sites] -> losses[N].

    Where the instance has them uncertain, also give price[N, clients], supplier_cost[N, suppliers],
    freight_factor[N], and for outages the working share capacity_left[N, sites] or
    supplier_left[N, suppliers]. A scenario that leaves a `must_serve` client short has loss inf.

    With products, `demand` has a column for each that a client wants, such as "Metz / Frozen".
    `price` and `supplier_cost` have such a column, after the others, for each that has its own.

    The columns of a DataFrame or dict are aligned by label.
    `lp="auto"` is the Numba kernel. `threads=0` uses every core.
    """
    check_arguments(instance, _NO_SETTINGS)
    settings, checked = EvaluationSettings(lp=lp, threads=threads), Plan.of(instance, plan)
    if not checked.is_settled:
        remedy = "pass an AssignedPlan, such as the plan of `evaluate`"
        raise InputError(Problem("plan", f"gives no site for a single-source client; {remedy}"))
    program, sizes, demand = checked.program, checked.sizes, paired_table(demand, "demand")
    axes = _axes(instance)
    demands = _table(demand, "demand", axes["demand"])
    if program.lanes.counts_space:
        demands = demands / program.lanes.units
    scenario_rows = ScenarioRows(demand, "demand")

    def table(values: Any, name: str) -> Floats | None:
        if values is None:
            return None
        values = paired_table(values, name)
        is_one = name == "freight_factor"
        found = _table(as_floats(values, name)[..., None] if is_one else values, name, axes[name])
        if len(found) != len(demands):
            message = (
                f"has {len(found)} rows but demand has {len(demands)}; give each one a scenario"
            )
            raise InputError(Problem(name, message))
        return found[rows] if (rows := scenario_rows.order(values, name)) else found

    given = {
        "freight_factor": table(freight_factor, "freight_factor"),
        "supplier_cost": table(supplier_cost, "supplier_cost"),
        "unit_cost": table(unit_cost, "unit_cost"),
        "price": table(price, "price"),
    }
    shares = _working_shares(
        program, table(capacity_left, "capacity_left"), table(supplier_left, "supplier_left")
    )
    draws, losses = _draws(program, given, len(demands)), np.empty(len(demands))
    if program.penalty and len(draws):
        program = _with_penalty_for(program, float(draws.max()))
    investment = program.investment(program.finite(sizes))
    with Workers(settings.threads) as workers:
        recourse = make_recourse(program.lanes, settings.lp, workers.halt)

        def solve_block(block: slice) -> None:
            # One array type for the kernels, so that no caller causes another compilation.
            tables = [np.require(table[block], None, ("C", "A", "W")) for table in (demands, draws)]
            scenarios = Scenarios.of(program, tables[0], tables[1])
            if shares:
                shocks = scenarios.shocks._replace(**{k: v[block] for k, v in shares.items()})
                scenarios = scenarios._replace(shocks=shocks)
            supply = Supply.of(np.where(sizes == np.inf, MAX_MAGNITUDE**2, sizes))
            costs = recourse.costs(supply, scenarios.batch(np.arange(len(tables[0]))))
            np.add(costs, investment, out=losses[block])

        size = min(16_384, max(64, _LANES_PER_BLOCK // recourse.lanes.size))
        workers.map(solve_block, slices(len(losses), size), len(losses) * recourse.work_per_lp)
    return losses


def _draws(program: Program, given: dict[str, Floats | None], count: int) -> Floats:
    """The tables side by side as `Sources.columns`. A site's options share its unit cost."""
    sources, costs = program.sources, given["unit_cost"]
    assert costs is not None
    others = sources.quantities[program.m :]
    if len(others) == costs.shape[1] and sum(table is not None for table in given.values()) == 1:
        return costs
    draws = np.zeros((count, len(others)))
    draws[:, sources.columns.unit_cost][:, sources.cost_column] = costs[:, program.rules.site]
    for name in ("freight_factor", "supplier_cost", "price"):
        columns, table = getattr(sources.columns, name.removesuffix("_factor")), given[name]
        if table is None and any(q.is_fuzzy or q.is_random for q in others[columns]):
            raise InputError(
                Problem(name, "is uncertain in the instance; give it for each scenario")
            )
        if table is not None and not others[columns]:
            message = "is sure in the instance; leave it out, or make it uncertain there"
            raise InputError(Problem(name, message))
        draws[:, columns] = [q.likely for q in others[columns]] if table is None else table
    return draws


def _with_penalty_for(program: Program, dearest: float) -> Program:
    """The caller's costs may pass the instance's, and required clients must still come first."""
    freight = max(1.0, dearest) if program.sources.columns.freight.stop else 1.0
    more = program.penalty * (freight - 1) + 12 * program.n * dearest * _stretch(program)
    value = program.lanes.value.copy()
    value[-1] -= more * program.lanes.required
    return replace(
        program, penalty=program.penalty + more, lanes=program.lanes._replace(value=value)
    )


def _stretch(program: Program) -> float:
    """How much more products and limits can make one required unit cost."""
    per_space, limits = program.lanes.per_space, program.lanes.limits
    detours = (2 + len(limits.supplier)) * per_space.max() / per_space.min() if limits else 1.0
    return float(max(1.0, per_space.max()) * detours)


def _axes(instance: Instance) -> dict[str, Axis]:
    """What the columns of each table stand for."""

    def axis(owner: str, names: tuple[str, ...]) -> Axis:
        own = instance._axis(owner)
        pairs = tuple(tuple(name.rsplit(PRODUCT_MARK, 1)) for name in names)
        return own if own.names == names else Axis(f"{owner}'s product", len(names), names, pairs)

    return {
        "demand": axis("client", instance.wants.names),
        "price": axis("client", instance.wants.prices.names),
        "supplier_cost": axis("supplier", instance.making.costs.names),
        "supplier_left": instance._axis("supplier"),
        **dict.fromkeys(("unit_cost", "capacity_left"), instance._axis("site")),
        "freight_factor": Axis("factor", 1, None, None),
    }


def _working_shares(
    program: Program, sites: Floats | None, suppliers: Floats | None
) -> dict[str, Floats]:
    """The fields of `Shocks` that they replace."""
    events, limits, found = program.sources.events, program.lanes.limits, {}
    for name, owner, left, may_fail in (
        ("capacity_left", "site", sites, any(len(event.candidates) for event in events)),
        ("supplier_left", "supplier", suppliers, any(len(event.suppliers) for event in events)),
    ):
        if left is None and may_fail:
            message = (
                f"the instance has outages; give each {owner}'s working share in each scenario"
            )
            raise InputError(Problem(name, message))
        if left is not None and left.max(initial=0) > 1:
            raise InputError(Problem(name, f"{left.max():g} is not a share; use 0 to 1"))
    if sites is not None:
        found["share"] = np.take(sites, program.rules.site, axis=1)
    if suppliers is not None:
        has_limit = np.isfinite(limits.supplier[:, -1]) if limits else False
        if ((suppliers == 0) & ~np.asarray(has_limit)).any():
            message = (
                "takes away a supplier that has no capacity or outage in the instance; give it one"
            )
            raise InputError(Problem("supplier_left", message))
        found |= {"left": suppliers} if limits else {}
    return found


def _table(values: Any, name: str, axis: Axis) -> Floats:
    owner, names = axis.owner, axis.names
    table = as_floats(scenario_columns(values, name, axis), name)
    if table.ndim != 2 or table.shape[1] != len(names):
        message = (
            f"has shape {table.shape}; give one row a scenario and one column a {owner}, "
            f"(N, {len(names)})"
        )
        raise InputError(Problem(name, message))
    # One pass: by their bits, NaN and all that has a minus sign lie above the allowed numbers.
    if table.view(np.uint64).max(initial=0) <= np.float64(MAX_MAGNITUDE).view(np.uint64):
        return table
    wrong = np.argwhere(~((table >= 0) & (table <= MAX_MAGNITUDE)))
    if len(wrong):
        row, column = wrong[0]
        message = f"{table[row, column]} is not allowed; use a number from 0 to {MAX_MAGNITUDE:g}"
        raise InputError(Problem(f"{name}[{row}, {column}] ({owner} {names[column]!r})", message))
    return table
