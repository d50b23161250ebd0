"""Puts one scenario into a plan's LP, and reads its solution back."""

import math
from typing import NamedTuple

from varfl_fast.kernels.chain.basis import add_use, key_flows
from varfl_fast.kernels.chain.layout import ADDED, BUY, MOVE, Basis, Chain, Scene
from varfl_fast.kernels.chain.simplex import ROUNDING
from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import Pointer, address, plain_loops
from varfl_fast.kernels.transport.arguments import Answers, Changes, Scenarios, Values
from varfl_fast.model.arrays import Floats

# As in `transport/prices.py`. A rent that is guessed in vain costs a pivot.
_MEMORY, _USUALLY_SLACK = 32, 0.7
# The flows must keep the limits, and leave no rent unearned, to this share.
_CHECKED = 1e-10


class Offers(NamedTuple):
    """The suppliers' part of `Shocks`. Either may be empty."""

    asked: Floats  # [N, S, G]
    left: Floats  # [N, S]


class Drawn(NamedTuple):
    """Zeroed arrays to fill, as in `Solved`."""

    rents: Floats
    bought: Floats


@step
def enter(
    chain: Chain, scene: Scene, scenarios: Scenarios, changes: Changes, offers: Offers, row: int
) -> tuple[float, float, float]:
    """Set the costs and the limits. Returns the freight factor, the offset and the total demand."""
    plain_loops()
    freight, offset, total, sites = 1.0, 0.0, 0.0, scenarios.unit_cost.shape[1]
    for j in range(chain.product.size):
        total += scenarios.demand[row, j]
    if changes.freight.size:
        freight, offset = changes.freight[row], changes.offset[row]
        for j in range(chain.product.size):
            value = changes.unserved[row, j] / freight
            chain.value[j, 0] = value + 1e-15 * abs(value)
    for product in range(chain.weight.size):
        for c in range(1, chain.n + 1):
            pool, site, cheapest = product * chain.width + c, chain.site[c], math.inf
            for s in range(scene.cost.shape[1]):
                asked = offers.asked[row, s, product] if offers.asked.size else 0.0
                scene.cost[pool, s] = asked + freight * chain.inbound[pool, s]
                cheapest = min(cheapest, scene.cost[pool, s])
            cost = scenarios.unit_cost[row, site]
            cost += changes.extra[row, site, product] if changes.extra.size else 0.0
            for s in range(scene.cost.shape[1]):
                scene.cost[pool, s] = (scene.cost[pool, s] - cheapest + cost) / freight
    for r in range(chain.rows):
        owner, share = chain.owner[r], 1.0
        if owner < sites and changes.share.size:
            share = changes.share[row, owner]
        elif owner >= sites and offers.left.size:
            share = offers.left[row, owner - sites]
        # A limit that nothing can reach would only cost digits.
        scene.limit[r] = min(chain.most[r] * share, 2 * total)
        if r < chain.n:
            scene.surcharge[r] = chain.surcharge[r] / (share * freight) if share > 0 else 0.0
    return freight, offset, total


@step
def guess(
    chain: Chain,
    basis: Basis,
    scene: Scene,
    scenarios: Scenarios,
    offers: Offers,
    row: int,
    freight: float,
    total: float,
) -> None:
    """A site or a supplier that is cheap in this scenario earns that much more rent."""
    plain_loops()
    sites = scenarios.unit_cost.shape[1]
    for r in range(chain.rows):
        owner, anchor = chain.owner[r], 0.0
        if r < chain.n and scenarios.near.size:
            anchor = scenarios.near[row, owner]
        elif r < chain.n:
            anchor = -scenarios.unit_cost[row, owner]
            anchor += _mean_cost(chain, scenarios, row)
        elif owner >= sites:
            for s in range(offers.asked.shape[1]):
                anchor += (
                    offers.asked[row, s, 0] - offers.asked[row, owner - sites, 0]
                ) / offers.asked.shape[1]
        scene.anchor[r] = anchor / freight
        is_tight = scene.usual_slack[r] < _USUALLY_SLACK or (
            r < chain.n and scenarios.near.size > 0 and anchor > 0
        )
        may_bind = is_tight and 0 < scene.limit[r] < total
        basis.rent[r] = max(0.0, scene.anchor[r] + scene.usual[r]) if may_bind else 0.0
    for a in range(chain.n):
        tier = chain.added_row[a]
        if tier < chain.rows:
            # The upper tier must not be worth buying at these rents.
            is_full = basis.rent[tier] > 0
            basis.rent[tier] = max(0.0, basis.rent[a] - scene.surcharge[a]) * is_full
            basis.rent[a] = min(basis.rent[a], scene.surcharge[a] + basis.rent[tier])
            if scene.limit[a] == 0 and scene.limit[tier] > 0:
                basis.rent[a] = scene.surcharge[a] + basis.rent[tier]


@step
def _mean_cost(chain: Chain, scenarios: Scenarios, row: int) -> float:
    plain_loops()
    total = 0.0
    for c in range(1, chain.n + 1):
        total += scenarios.unit_cost[row, chain.site[c]]
    return total / chain.n


@step
def learn(chain: Chain, basis: Basis, scene: Scene, earlier: int) -> None:
    plain_loops()
    weight = 1 / min(earlier + 1, _MEMORY)
    for r in range(chain.rows):
        if scene.limit[r] > 0:
            is_slack, error = basis.rent[r] <= 0, basis.rent[r] - scene.anchor[r] - scene.usual[r]
            scene.usual[r] += 0.0 if is_slack and error > 0 and earlier else weight * error
            scene.usual_slack[r] += weight * (is_slack - scene.usual_slack[r])


@step
def settle(
    chain: Chain, basis: Basis, scene: Scene, values: Values, demand: Pointer, total: float
) -> tuple[float, float]:
    """Set the flows. Returns their cost, or NaN if they are not optimal, and the shortfall."""
    plain_loops()
    rounding, cost, short, width = 2 * ROUNDING * total, 0.0, 0.0, chain.width
    for j in range(chain.product.size):
        scene.flow[j] = demand[j]
    for t in range(chain.rows):
        basis.amount[t] = basis.amount[t] if basis.amount[t] > rounding else 0.0
    key_flows(basis, demand, scene.flow, scene.through)
    for pool in range(scene.through.size):
        scene.through[pool] = 0.0
        for s in range(scene.bought.shape[1]):
            scene.bought[pool, s] = 0.0
    for r in range(chain.rows + 1):
        scene.use[r] = 0.0
    for t in range(chain.rows):
        who, amount = basis.who[t], basis.amount[t]
        if basis.kind[t] == MOVE and amount > 0 and scene.flow[who] <= rounding:
            scene.flow[who] = 0.0
        elif basis.kind[t] == BUY:
            scene.bought[who, basis.what[t]] += amount
            scene.bought[who, basis.supplier[who]] -= amount
        elif basis.kind[t] == ADDED:
            cost += amount * scene.surcharge[who]
            scene.use[who] -= amount
            scene.use[chain.added_row[who]] += amount
    for arc in range(chain.product.size + chain.rows):
        j, pool, amount = flow_of(basis, scene, arc)
        if amount > 0:
            choice = pool - chain.product[j] * width
            scene.through[pool] += amount
            cost -= amount * chain.value[j, choice]
            short += amount if values.required.size and not choice and values.required[j] else 0.0
    gross, unearned, is_kept = abs(cost), 0.0, True
    for pool in range(scene.through.size):
        if scene.through[pool] > 0 and chain.site_row[pool] < chain.rows:
            scene.bought[pool, basis.supplier[pool]] += scene.through[pool]
            for s in range(scene.bought.shape[1]):
                if scene.bought[pool, s] > 0:
                    cost += scene.bought[pool, s] * scene.cost[pool, s]
                    add_use(chain, scene.use, pool, s, scene.bought[pool, s])
                else:
                    scene.bought[pool, s] = 0.0
    for r in range(chain.rows):
        is_kept &= scene.use[r] <= scene.limit[r] + _CHECKED * total
        unearned += abs(basis.rent[r]) * (scene.limit[r] - scene.use[r])
        gross += abs(basis.rent[r]) * total
    return cost if is_kept and unearned <= _CHECKED * gross else math.nan, short


@step
def flow_of(basis: Basis, scene: Scene, arc: int) -> tuple[int, int, float]:
    """A client, a pool and an amount: first each key flow, and then each basic move."""
    t = arc - scene.flow.size
    if t < 0:
        return arc, basis.key[arc], scene.flow[arc]
    return basis.who[t], basis.what[t], basis.amount[t] if basis.kind[t] == MOVE else 0.0


@step
def reuse_cost(
    chain: Chain,
    basis: Basis,
    scene: Scene,
    values: Values,
    solved_demand: Pointer,
    demand: Pointer,
) -> float:
    """An upper bound: ship and buy in the last solved shares, cut back to fit the lower tiers.

    It is inf if that may leave required clients short.
    """
    plain_loops()
    pools, cost = scene.through.size, 0.0
    load, gain, needed = (
        address(scene.trial, 0),
        address(scene.trial, pools),
        address(scene.trial, 2 * pools),
    )
    for k in range(3 * pools):
        load[k] = 0.0
    for r in range(chain.rows + 1):
        scene.use[r] = 0.0
    for arc in range(chain.product.size + chain.rows):
        j, pool, amount = flow_of(basis, scene, arc)
        if arc < chain.product.size:
            cost -= demand[j] * chain.value[j, 0]
            amount = amount / solved_demand[j] * demand[j] if solved_demand[j] > 0 else demand[j]
        elif amount > 0:
            amount *= demand[j] / solved_demand[j]
        if amount > 0:
            load[pool] += amount
            gain[pool] += amount * (
                chain.value[j, pool - chain.product[j] * chain.width] - chain.value[j, 0]
            )
            needed[pool] += values.required[j] if values.required.size else 0
    for pool in range(pools):
        for s in range(scene.bought.shape[1] if scene.through[pool] > 0 else 0):
            if scene.bought[pool, s] > 0:
                add_use(
                    chain,
                    scene.use,
                    pool,
                    s,
                    load[pool] * scene.bought[pool, s] / scene.through[pool],
                )
    for r in range(chain.rows + 1):
        scene.use[r] = (
            scene.limit[r] / scene.use[r]
            if r < chain.rows and scene.use[r] > scene.limit[r]
            else 1.0
        )
    for pool in range(pools):
        if needed[pool] and chain.site_row[pool] == chain.rows:
            return math.inf
        fits = min(scene.use[chain.site_row[pool]], scene.use[chain.pool_row[pool]])
        for s in range(scene.bought.shape[1] if scene.through[pool] > 0 else 0):
            if scene.bought[pool, s] > 0:
                line, total = chain.line_row[pool // chain.width, s], chain.total_row[s]
                kept = min(fits, scene.use[line], scene.use[total])
                if needed[pool] and kept < 1:
                    return math.inf
                earned = gain[pool] - load[pool] * scene.cost[pool, s]
                cost -= kept * earned * scene.bought[pool, s] / scene.through[pool]
    return cost


@step
def report(
    chain: Chain, basis: Basis, scene: Scene, answers: Answers, drawn: Drawn, k: int, freight: float
) -> None:
    """Write the details that were asked for, of scenario k of the one plan."""
    plain_loops()
    width, sites = chain.width, chain.site[0]
    by_arc = answers.shipped.size + answers.unmet.size + answers.handled.size > 0
    for arc in range(chain.product.size + chain.rows if by_arc else 0):
        j, pool, amount = flow_of(basis, scene, arc)
        if amount > 0:
            product = chain.product[j]
            choice = pool - product * width
            if answers.shipped.size:
                answers.shipped[chain.site[choice], j] += amount
            if answers.unmet.size and not choice:
                answers.unmet[0, k, j] += amount
            if answers.handled.size and choice:
                answers.handled[0, k, sites, product] += amount * chain.value[j, choice]
    for product in range(chain.weight.size):
        for c in range(1, chain.n + 1):
            pool, site = product * width + c, chain.site[c]
            if answers.load.size:
                answers.load[0, k, site] += scene.through[pool]
                answers.shadow[0, k, site] = max(basis.rent[c - 1], 0.0) * freight
            if answers.handled.size:
                answers.handled[0, k, site, product] = scene.through[pool]
            for s in range(drawn.bought.shape[2] if drawn.bought.size else 0):
                drawn.bought[0, k, s, site, product] = scene.bought[pool, s]
    rents = address(drawn.rents, k * drawn.rents.shape[2] * drawn.rents.shape[3])
    for r in range(chain.rows if drawn.rents.size else 0):
        if chain.place[r] >= 0:
            rents[chain.place[r]] = max(basis.rent[r], 0.0) * chain.scale[r] * freight
