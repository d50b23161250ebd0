"""Lower bounds on one scenario's least loss, from prices on the clients and on the budget.

With those rows priced out, each site fills its capacity alone, and the sites that gain most open.
Any prices give a valid bound. The volume algorithm (Barahona and Anbil, 2000) improves them.
"""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.simd import LANES, Pointer, address, any_less, is_raised, load, splat
from varfl_fast.model.arrays import Bools, Flag, Floats, Ints


class Choices(NamedTuple):
    """The plans to bound. A site is closed if `upper` < 0, else open unless it is `free`."""

    lower: Floats
    upper: Floats
    free: Bools
    fixed_cost: Floats  # of a site that is open at size 0
    capacity_cost: Floats
    fewest: int  # of the free sites
    most: int
    budget: float


class _Work(NamedTuple):
    m: int
    span: int
    trial: Pointer  # client prices, padded with inf
    slope: Pointer  # the share served, less 1
    heading: Pointer
    gain: Pointer
    client: Pointer  # [site, k]
    vectors: Pointer
    taken: Pointer  # whole clients, by site
    part: Pointer  # the share of the next client
    size: Pointer
    worth: Pointer  # what opening the site adds to the loss
    ranked: Pointer
    is_open: Pointer


def workspace(sites: int, span: int) -> tuple[Floats, Ints]:
    return np.empty(4 * span + 4 + 3 * sites), np.empty((sites + 1) * (span + 4), np.int64)


@kernel
def raise_bounds(
    floats: Floats,
    ints: Ints,
    lanes: Floats,
    choices: Choices,
    demand: Floats,
    unit_cost: Floats,
    rows: Ints,
    todo: Ints,
    goal: float,
    needed: int,
    iterations: int,
    ambition: float,
    halt: Flag,
    prices: Floats,
    bound: Floats,
    worth: Floats,
    opened: Floats,
) -> int:
    """Improve prices[a, m + 1] for scenario rows[a], for each a in `todo`. Returns the work.

    `lanes` is padded to whole vectors. Sets bound[a]; worth[a, i], by which the bound rises if
    free site i is forced open (if positive) or closed (if negative); and opened[a, i], the site's
    share in the relaxed plan. A scenario stops at `goal`, and all stop once `needed` reach it.
    `ambition` is the rise that the first step aims for.
    """
    n, m, span = unit_cost.shape[1], demand.shape[1], lanes.shape[1]
    work = _Work(
        m,
        span,
        address(floats, 0),
        address(floats, span),
        address(floats, 2 * span),
        address(floats, 3 * span),
        address(ints, 0),
        address(ints, n * (span + 1)),
        address(ints, n * (span + 1) + span),
        address(floats, 4 * span + 4),
        address(floats, 4 * span + 4 + n),
        address(floats, 4 * span + 4 + 2 * n),
        address(ints, n * (span + 2) + span),
        address(ints, n * (span + 3) + span),
    )
    floor, effort = address(lanes, n * span), 0
    for position in range(todo.size):
        a = todo[position]
        wanted, costs = address(demand, rows[a] * m), address(unit_cost, rows[a] * n)
        centre, share = address(prices, a * (m + 1)), address(opened, a * n)
        volume = 0.0
        for j in range(span):
            work.trial[j] = centre[j] if j < m and wanted[j] > 0 else math.inf
            work.heading[j] = 0.0
            volume += wanted[j] if j < m else 0.0
        # Makes a step in the budget's price as large, in money, as one in the client prices.
        budget_weight = volume / choices.budget**2 if 0 < choices.budget < math.inf else 0.0
        interest, overspend, best, aim = centre[m], 0.0, -math.inf, ambition
        for iteration in range(iterations):
            if is_raised(address(halt, 0)):
                return effort
            value, spent, count_price, touched = _relax(
                work, lanes, choices, wanted, costs, interest
            )
            effort += touched
            excess = spent - choices.budget if budget_weight else 0.0
            along = budget_weight * excess * overspend
            fresh, old = budget_weight * excess**2, budget_weight * overspend**2
            for j in range(m):
                if work.slope[j] < 0 and work.trial[j] <= floor[j]:
                    work.slope[j] = 0.0
                along += wanted[j] * work.slope[j] * work.heading[j]
                fresh += wanted[j] * work.slope[j] ** 2
                old += wanted[j] * work.heading[j] ** 2
            if value > best:
                aim *= 1.0 if iteration == 0 else 1.6 if along >= 0 else 1.1
                best, centre[m] = value, interest
                for j in range(m):
                    centre[j] = work.trial[j] if wanted[j] > 0 else centre[j]
                for i in range(n):
                    worth[a, i] = work.worth[i] + count_price
            else:
                aim *= 0.8
            # The shortest blend of the old heading and the new slope, within limits.
            blend = (old - along) / (fresh + old - 2 * along)
            blend = 1.0 if iteration == 0 else 0.5 if blend > 0.5 else blend
            blend = blend if blend > 0.05 else 0.05
            for i in range(n):
                share[i] += blend * (work.is_open[i] - share[i])
            overspend += blend * (excess - overspend)
            length = budget_weight * overspend**2 if overspend > 0 or centre[m] > 0 else 0.0
            for j in range(m):
                work.heading[j] += blend * (work.slope[j] - work.heading[j])
                if work.heading[j] > 0 or centre[j] > floor[j]:
                    length += wanted[j] * work.heading[j] ** 2
            if best >= goal or not length > 1e-12 * volume:
                break
            for j in range(m):
                if wanted[j] > 0:
                    price = centre[j] + aim / length * work.heading[j]
                    work.trial[j] = price if price > floor[j] else floor[j]
            interest = centre[m] + aim / length * budget_weight * overspend
            interest = interest if interest > 0 else 0.0
        bound[a] = best
        needed -= best >= goal
        if needed <= 0:
            break
    return effort


@step
def _relax(
    work: _Work, lanes: Floats, choices: Choices, demand: Pointer, cost: Pointer, interest: float
) -> tuple[float, float, float, int]:
    """The bound at the trial prices, the money spent, the price of a place in the count, work."""
    n, m = choices.lower.size, work.m
    value = -interest * choices.budget if interest > 0 else 0.0
    gross, free, gainful, touched = abs(value), 0, 0, 12 * m
    for j in range(m):
        work.slope[j] = -1.0
        if demand[j] > 0:
            value -= demand[j] * work.trial[j]
            gross += demand[j] * abs(work.trial[j])
    for i in range(n):
        work.worth[i], work.is_open[i] = 0.0, 0
        if choices.upper[i] < 0:
            continue
        rent = choices.capacity_cost[i] * (1 + interest)
        profit, listed = _fill_site(
            work, i, address(lanes, i * work.span), demand, cost[i], rent, choices
        )
        touched += 30 + m // 3 + 14 * listed
        work.worth[i] = choices.fixed_cost[i] * (1 + interest) + rent * work.size[i] - profit
        gross += profit
        if choices.free[i]:
            work.ranked[free] = i
            free += 1
            gainful += work.worth[i] < 0
            work.is_open[i] = work.worth[i] < 0
        else:
            work.is_open[i] = 1
    count_price = 0.0
    if gainful < choices.fewest or gainful > choices.most:
        for k in range(1, free):
            i = work.ranked[k]
            while k and work.worth[work.ranked[k - 1]] > work.worth[i]:
                work.ranked[k] = work.ranked[k - 1]
                k -= 1
            work.ranked[k] = i
        count = choices.fewest if gainful < choices.fewest else choices.most
        for k in range(free):
            work.is_open[work.ranked[k]] = k < count
        inside = work.worth[work.ranked[count - 1 if count else 0]]
        outside = work.worth[work.ranked[count if count < free else free - 1]]
        # Any price between the two is valid, if its sign is that of the limit that binds.
        count_price = -(inside + outside) / 2
    spent = 0.0
    for i in range(n):
        if work.is_open[i]:
            value += work.worth[i]
            spent += choices.fixed_cost[i] + choices.capacity_cost[i] * work.size[i]
            first = i * (work.span + 1)
            for k in range(first, first + work.taken[i]):
                work.slope[work.client[k]] += 1
            if work.part[i] > 0:
                work.slope[work.client[first + work.taken[i]]] += work.part[i]
    # Large prices cancel in the sum, and their rounding must not lift the bound.
    return value - 1e-14 * gross, spent, count_price, touched


@step
def _fill_site(
    work: _Work, i: int, value: Pointer, demand: Pointer, cost: float, rent: float, choices: Choices
) -> tuple[float, int]:
    """Size site `i` and fill it with its most gainful clients. Returns the gain and their count."""
    client, gain, first = work.client, work.gain, i * (work.span + 1)
    found = 0
    for j in range(0, work.span, LANES):
        work.vectors[found] = j
        found += any_less(splat(cost), load(value, j) - load(work.trial, j))
    listed = 0
    for k in range(found):
        for j in range(work.vectors[k], work.vectors[k] + LANES):
            client[first + listed], gain[listed] = j, value[j] - work.trial[j] - cost
            listed += gain[listed] > 0
    total = size = 0.0
    for k in range(listed):
        total += demand[client[first + k]]
        size += demand[client[first + k]] if gain[k] > rent else 0.0
    size = size if size > choices.lower[i] else choices.lower[i]
    size = size if size < choices.upper[i] else choices.upper[i]
    left, right, room = (listed if total <= size else 0), listed, size
    work.part[i] = 0.0
    # A weighted quickselect: the clients before `left` fit, and the marginal one is before `right`.
    while left < right:
        middle = (left + right) // 2
        pivot, pivot_client = gain[middle], client[first + middle]
        gain[middle], client[first + middle] = gain[right - 1], client[first + right - 1]
        split, weight = left, 0.0
        for k in range(left, right - 1):
            this, j = gain[k], client[first + k]
            # Ties go to either side in turn, or equal gains would take quadratic time.
            ahead = (this > pivot) | ((this == pivot) & (k & 1 == 0))
            gain[k], client[first + k] = gain[split], client[first + split]
            gain[split], client[first + split] = this, j
            weight += demand[j] * ahead
            split += ahead
        gain[right - 1], client[first + right - 1] = gain[split], client[first + split]
        gain[split], client[first + split] = pivot, pivot_client
        if weight > room:
            right = split
        elif weight + demand[pivot_client] >= room:
            work.part[i] = (room - weight) / demand[pivot_client]
            left = right = split
        else:
            room -= weight + demand[pivot_client]
            left = split + 1
    work.size[i], work.taken[i] = size, left
    profit = work.part[i] * demand[client[first + left]] * gain[left] if work.part[i] else 0.0
    for k in range(left):
        profit += demand[client[first + k]] * gain[k]
    return profit, listed
