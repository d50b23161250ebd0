"""Lower bounds on the least weighted loss of a group of scenarios that share one plan.

`relaxed_plan` gives a bound for any prices on the clients and the rules. The volume algorithm
(Barahona and Anbil, 2000) improves them, along a running average of the slopes.
"""

import math
from typing import NamedTuple

from varfl_fast.kernels.bounds.layout import Choices, Groups, PricedRules, Work, lay_out
from varfl_fast.kernels.bounds.relaxed_plan import relax
from varfl_fast.kernels.bounds.site_gains import Market, floor_of
from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.simd import address, is_raised, plain_loops
from varfl_fast.model.arrays import Flag, Floats, Ints

# The step's aim grows after a rise (more if the old heading still points up), and shrinks after a
# fall. Bolder values climb faster at first, and settle later.
_AFTER_SURE_RISE, _AFTER_RISE, _AFTER_FALL = 1.6, 1.1, 0.8
# The newest slope's share of the heading. A small one is steady, and slow to turn.
_LEAST_BLEND, _MOST_BLEND = 0.05, 0.5


class Effort(NamedTuple):
    """A group stops at `goal`, and all stop once `needed` reach it."""

    goal: float
    needed: int
    iterations: int
    ambition: float  # the rise that the first step aims for


class Climb(NamedTuple):
    """The first two are improved in place. The last three average the relaxed plans."""

    prices: Floats  # [M, m]
    interest: Floats  # [G, R]
    bound: Floats  # [G]
    worth: Floats  # [G, n]: the rise if a free site is forced open (if positive) or closed
    opened: Floats  # [G, n]
    size: Floats  # [G, n], counting 0 where closed
    loss: Floats  # [M]


@kernel
def raise_bounds(
    space: tuple[Floats, Ints],
    market: Market,
    choices: Choices,
    rules: PricedRules,
    groups: Groups,
    todo: Ints,
    effort: Effort,
    halt: Flag,
    out: Climb,
    shared: bool | None,
    whole: bool | None,
) -> int:
    """Climb from the prices in `out`, for each group in `todo`. Returns the units of work.

    `shared` is None if every group has one member, so that only their simpler code is compiled.
    `whole` is None unless such a member's clients each take all their goods from one site.
    """
    plain_loops()
    n, m, span = choices.lower.size, market.demand.shape[1], market.lanes.shape[1]
    done, needed = 0, effort.needed
    for position in range(todo.size):
        g = todo[position]
        first, members = groups.starts[g], groups.starts[g + 1] - groups.starts[g]
        work = lay_out(space, n, span, members, rules.limit.size)
        volume = 0.0
        for k in range(members):
            wanted = address(market.demand, groups.rows[first + k] * m)
            for j in range(span):
                is_priced = j < m and wanted[j] > 0
                work.trial[k * span + j] = out.prices[first + k, j] if is_priced else math.inf
                work.heading[k * span + j] = 0.0
                volume += groups.weights[first + k] * wanted[j] if is_priced else 0.0
        for r in range(rules.limit.size):
            work.interest[r], work.drift[r] = out.interest[g, r], 0.0
        best, aim = -math.inf, effort.ambition
        for iteration in range(effort.iterations):
            if is_raised(address(halt, 0)):
                return done
            value, spent, touched = relax(work, market, choices, rules, groups, g, shared, whole)
            done += touched
            along, fresh, old = _compare_headings(work, market, rules, groups, g, volume)
            if value > best:
                aim *= 1.0 if iteration == 0 else _AFTER_SURE_RISE if along >= 0 else _AFTER_RISE
                best = value
                _keep(work, market, groups, g, out)
            else:
                aim *= _AFTER_FALL
            # The shortest blend of the old heading and the new slope, within limits.
            blend = (old - along) / (fresh + old - 2 * along)
            blend = 1.0 if iteration == 0 else _MOST_BLEND if blend > _MOST_BLEND else blend
            blend = blend if blend > _LEAST_BLEND else _LEAST_BLEND
            for i in range(n):
                out.opened[g, i] += blend * (work.is_open[i] - out.opened[g, i])
                out.size[g, i] += blend * (work.is_open[i] * work.size[i] - out.size[g, i])
            for k in range(members):
                out.loss[first + k] += blend * (spent + work.loss[k] - out.loss[first + k])
            length = _turn(work, market, rules, groups, g, volume, blend, out)
            if best >= effort.goal or not length > 1e-12 * volume:
                break
            _advance(work, market, rules, groups, g, volume, aim / length, out)
        out.bound[g] = best
        needed -= best >= effort.goal
        if needed <= 0:
            break
    return done


@step
def _square(number: float) -> float:
    """For `number ** 2`, Numba would compile its general power function."""
    return number * number


@step
def _compare_headings(
    work: Work, market: Market, rules: PricedRules, groups: Groups, g: int, volume: float
) -> tuple[float, float, float]:
    """slope @ heading, slope @ slope and heading @ heading, each client weighed by its demand."""
    m, span, first = market.demand.shape[1], market.lanes.shape[1], groups.starts[g]
    along = fresh = old = 0.0
    for k in range(groups.starts[g + 1] - first):
        row, weight = groups.rows[first + k], groups.weights[first + k]
        wanted, floor = address(market.demand, row * m), floor_of(market, row)
        for j in range(m):
            at, mass = k * span + j, weight * wanted[j]
            if work.slope[at] < 0 and work.trial[at] <= floor[j]:
                work.slope[at] = 0.0
            along += mass * work.slope[at] * work.heading[at]
            fresh += mass * _square(work.slope[at])
            old += mass * _square(work.heading[at])
    for r in range(rules.limit.size):
        if work.excess[r] < 0 and work.interest[r] <= 0:
            work.excess[r] = 0.0
        along += volume * rules.pace[r] * work.excess[r] * work.drift[r]
        fresh += volume * rules.pace[r] * _square(work.excess[r])
        old += volume * rules.pace[r] * _square(work.drift[r])
    return along, fresh, old


@step
def _keep(work: Work, market: Market, groups: Groups, g: int, out: Climb) -> None:
    """Make the trial prices the centre from which steps start."""
    m, span, first = market.demand.shape[1], market.lanes.shape[1], groups.starts[g]
    for k in range(groups.starts[g + 1] - first):
        centre = address(out.prices, (first + k) * m)
        for j in range(m):
            price = work.trial[k * span + j]
            centre[j] = price if price < math.inf else centre[j]
    for r in range(out.interest.shape[1]):
        out.interest[g, r] = work.interest[r]
    for i in range(out.worth.shape[1]):
        out.worth[g, i] = work.rise[i]


@step
def _turn(
    work: Work,
    market: Market,
    rules: PricedRules,
    groups: Groups,
    g: int,
    volume: float,
    blend: float,
    out: Climb,
) -> float:
    """Blend the slope into the heading. Returns the squared length of the part that can move."""
    m, span, first = market.demand.shape[1], market.lanes.shape[1], groups.starts[g]
    length = 0.0
    for k in range(groups.starts[g + 1] - first):
        row, weight = groups.rows[first + k], groups.weights[first + k]
        wanted, floor = address(market.demand, row * m), floor_of(market, row)
        centre = address(out.prices, (first + k) * m)
        for j in range(m):
            at = k * span + j
            work.heading[at] += blend * (work.slope[at] - work.heading[at])
            if work.heading[at] > 0 or centre[j] > floor[j]:
                length += weight * wanted[j] * _square(work.heading[at])
    for r in range(rules.limit.size):
        work.drift[r] += blend * (work.excess[r] - work.drift[r])
        if work.drift[r] > 0 or out.interest[g, r] > 0:
            length += volume * rules.pace[r] * _square(work.drift[r])
    return length


@step
def _advance(
    work: Work,
    market: Market,
    rules: PricedRules,
    groups: Groups,
    g: int,
    volume: float,
    stride: float,
    out: Climb,
) -> None:
    """The next trial prices: from the centre, along the heading."""
    m, span, first = market.demand.shape[1], market.lanes.shape[1], groups.starts[g]
    for k in range(groups.starts[g + 1] - first):
        floor = floor_of(market, groups.rows[first + k])
        centre = address(out.prices, (first + k) * m)
        for j in range(m):
            if work.trial[k * span + j] < math.inf:
                price = centre[j] + stride * work.heading[k * span + j]
                work.trial[k * span + j] = price if price > floor[j] else floor[j]
    for r in range(rules.limit.size):
        interest = out.interest[g, r] + stride * volume * rules.pace[r] * work.drift[r]
        work.interest[r] = interest if interest > 0 else 0.0
