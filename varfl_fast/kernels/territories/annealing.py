"""Chooses each client's site among the open ones, by simulated annealing on the `sketch`.

A move is a shift, a swap, or a chain in which one client takes another's place and that one moves
on. Sites may be overfull on the way, each at a fine that rises while it is, and else falls.
"""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.simd import address, is_raised, plain_loops
from varfl_fast.kernels.territories.sketch import Sites, site_cost
from varfl_fast.model.arrays import Flag, Floats, Ints

# The clients that are drawn before a chain gives up looking for one at its site.
_TRIES = 4
# The columns of a site's state.
_RENT, _LACKING, _OVERFLOW, _WORTH, _FINED, _STATE = range(6)


class Menu(NamedTuple):
    """Client j has the choices starts[j]:starts[j + 1]. The last site stands for none."""

    load: Floats  # [clients, width]
    starts: Ints
    client: Ints  # by choice
    site: Ints
    cost: Floats
    proposals: Ints  # the choices that moves are drawn from
    rival_starts: Ints  # by site
    rivals: Ints  # the clients that could have that site, or another


class Schedule(NamedTuple):
    """A move is taken if it costs less than the temperature times one of the `thresholds`."""

    temperatures: Floats  # by sweep
    moves: int  # in a sweep
    thresholds: Floats  # a power of two of them
    seed: int
    raised: float  # what a sweep does to the fine of a site that ends it overfull
    lowered: Floats  # by sweep: to the others


class Annealed(NamedTuple):
    """`chosen` and `fine` hold the start. `best` gets the cheapest of those that lack least."""

    chosen: Ints  # [clients]
    best: Ints
    fine: Floats  # [sites]
    loads: Floats  # [sites + 3, width], scratch like the rest
    state: Floats  # [sites + 3, _STATE]
    moved: Ints  # the clients that differ from `best`, a spare place, and a mark for each


def room_to_anneal(chosen: Ints, fine: Floats, width: int) -> Annealed:
    rows, moved = len(fine) + 3, np.zeros(2 * len(chosen) + 1, np.int64)
    scratch = np.zeros((rows, width)), np.zeros((rows, _STATE)), moved
    return Annealed(chosen.copy(), chosen.copy(), fine.copy(), *scratch)


@kernel
def anneal(menu: Menu, sites: Sites, schedule: Schedule, halt: Flag, out: Annealed) -> None:
    plain_loops()
    count, marks = out.fine.size, out.chosen.size + 1
    random, moved = np.uint64(schedule.seed) | np.uint64(1), 0
    total, lacking, overfull = _recount(menu, sites, out)
    least_lacking, least_cost = lacking, total
    for sweep in range(schedule.temperatures.size):
        if is_raised(address(halt, 0)):
            return
        # Summing afresh now and then keeps rounding from piling up.
        if sweep % 64 == 63:
            total, lacking, overfull = _recount(menu, sites, out)
        for _ in range(schedule.moves):
            random = _next(random)
            first, second = _draw(menu, out.chosen, random)
            if first < 0:
                continue
            j, other = menu.client[first], menu.client[second] if second >= 0 else -1
            a, b = menu.site[out.chosen[j]], menu.site[first]
            c, rise = a, menu.cost[first] - menu.cost[out.chosen[j]]
            if second >= 0:
                c, rise = menu.site[second], rise + menu.cost[second] - menu.cost[out.chosen[other]]
            luck = schedule.thresholds[
                np.int64(random >> np.uint64(8)) & (schedule.thresholds.size - 1)
            ]
            limit = schedule.temperatures[sweep] * luck - rise
            touched, before = 2 + (c != a), 0.0
            for t in range(touched):
                before += out.state[a if t == 0 else b if t == 1 else c, _FINED]
            if -before > limit:
                continue
            if _try(menu, sites, out, (a, b, c), (j, other)) - before > limit:
                continue
            for t in range(touched):
                at = a if t == 0 else b if t == 1 else c
                new, old = address(out.state, (count + t) * _STATE), address(out.state, at * _STATE)
                rise += new[_RENT] - old[_RENT] + new[_OVERFLOW] * new[_WORTH]
                rise -= old[_OVERFLOW] * old[_WORTH]
                lacking += new[_LACKING] - old[_LACKING]
                overfull += int(new[_LACKING] > 0) - int(old[_LACKING] > 0)
                for k in range(_STATE):
                    old[k] = new[k]
                for k in range(menu.load.shape[1]):
                    out.loads[at, k] = out.loads[count + t, k]
            total, lacking = total + rise, lacking if overfull else 0.0
            for choice in (first, second):
                if choice >= 0:
                    out.chosen[menu.client[choice]] = choice
                    out.moved[moved] = menu.client[choice]
                    moved += 1 - out.moved[marks + menu.client[choice]]
                    out.moved[marks + menu.client[choice]] = 1
            if lacking < least_lacking or (lacking == least_lacking and total < least_cost):
                least_lacking, least_cost = lacking, total
                for k in range(moved):
                    out.best[out.moved[k]] = out.chosen[out.moved[k]]
                    out.moved[marks + out.moved[k]] = 0
                moved = 0
        _set_fines(sites, schedule.raised, schedule.lowered[sweep], out)


@step
def _next(random: np.uint64) -> np.uint64:
    """Marsaglia's xorshift."""
    random ^= random << np.uint64(13)
    random ^= random >> np.uint64(7)
    return random ^ (random << np.uint64(17))


@step
def _below(random: np.uint64, count: int) -> int:
    return np.int64(((random >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@step
def _draw(menu: Menu, chosen: Ints, random: np.uint64) -> tuple[int, int]:
    """A new choice for one client, and perhaps one for a client that it displaces; -1 for none."""
    plain_loops()
    first = menu.proposals[_below(random, menu.proposals.size)]
    a, b = menu.site[chosen[menu.client[first]]], menu.site[first]
    kind, rivals = np.int64(random & np.uint64(3)), menu.rival_starts[b + 1] - menu.rival_starts[b]
    if a == b:
        return -1, -1
    for _ in range(_TRIES if kind else 0):
        random = random * np.uint64(0x2545F4914F6CDD1D) + np.uint64(1)
        other = menu.rivals[menu.rival_starts[b] + _below(random, rivals)]
        if menu.site[chosen[other]] == b:
            start, end = menu.starts[other], menu.starts[other + 1]
            second = start + _below(random << np.uint64(12), end - start)
            for choice in range(start, end if kind > 1 else start):
                second = choice if menu.site[choice] == a else second
            return first, second if menu.site[second] != b else -1
    return first, -1


@step
def _try(
    menu: Menu, sites: Sites, out: Annealed, at: tuple[int, int, int], movers: tuple[int, int]
) -> float:
    """The first goes from a to b, any second from b to c. Returns what those sites then cost.

    Their loads and states follow those of the real sites.
    """
    plain_loops()
    (a, b, c), (j, other) = at, movers
    count, width, cost = out.fine.size, menu.load.shape[1], 0.0
    for k in range(width):
        load, displaced = menu.load[j, k], menu.load[other, k] if other >= 0 else 0.0
        out.loads[count, k] = out.loads[a, k] - load + (displaced if c == a else 0.0)
        out.loads[count + 1, k] = out.loads[b, k] + load - displaced
        out.loads[count + 2, k] = out.loads[c, k] + displaced
    for t in range(2 + (c != a)):
        cost += _note(sites, out, a if t == 0 else b if t == 1 else c, count + t)
    return cost


@step
def _note(sites: Sites, out: Annealed, a: int, row: int) -> float:
    """Set the state in `row` to that of site a with the load there. Returns its fined cost."""
    width, state = out.loads.shape[1], address(out.state, row * _STATE)
    size, lacking, overflow, worth = site_cost(sites, a, address(out.loads, row * width), width)
    state[_RENT], state[_LACKING] = sites.rent[a] * (size - sites.lower[a]), lacking
    state[_OVERFLOW], state[_WORTH] = overflow, worth
    return _fine(sites, out, a, row)


@step
def _fine(sites: Sites, out: Annealed, a: int, row: int) -> float:
    state, fine = address(out.state, row * _STATE), sites.rent[a] + out.fine[a]
    state[_FINED] = state[_RENT] + fine * state[_LACKING]
    state[_FINED] += min(fine, state[_WORTH]) * state[_OVERFLOW]
    return state[_FINED]


@step
def _recount(menu: Menu, sites: Sites, out: Annealed) -> tuple[float, float, int]:
    """The cost without fines, the capacity that is lacking, and the sites that lack any."""
    plain_loops()
    total, lacking, overfull = 0.0, 0.0, 0
    for a in range(out.fine.size):
        for k in range(menu.load.shape[1]):
            out.loads[a, k] = 0.0
    for j in range(out.chosen.size):
        total += menu.cost[out.chosen[j]]
        for k in range(menu.load.shape[1]):
            out.loads[menu.site[out.chosen[j]], k] += menu.load[j, k]
    for a in range(out.fine.size):
        _note(sites, out, a, a)
        total += out.state[a, _RENT] + out.state[a, _OVERFLOW] * out.state[a, _WORTH]
        lacking += out.state[a, _LACKING]
        overfull += out.state[a, _LACKING] > 0
    return total, lacking, overfull


@step
def _set_fines(sites: Sites, raised: float, lowered: float, out: Annealed) -> None:
    plain_loops()
    for a in range(out.fine.size):
        is_cheap = sites.rent[a] + out.fine[a] < out.state[a, _WORTH]
        is_over = out.state[a, _LACKING] > 0 or (is_cheap and out.state[a, _OVERFLOW] > 0)
        out.fine[a] = min(max(out.fine[a] * (raised if is_over else lowered), 1e-100), 1e100)
        _fine(sites, out, a, a)
