"""Moves single clients by the true score: shifts, swaps and chains of two.

Where every client is single-source, a move changes only its own sites' costs. So a kernel scores
many moves in all scenarios, and only the best are scored in full.
"""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.territories.serving import Territories
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.by_site import WORK_PER_CLIENT, BySiteRecourse
from varfl_fast.runtime.workers import slices
from varfl_fast.search.territories.judge import Zoned
from varfl_fast.search.territories.zoning import Zoning
from varfl_fast.search.tuning import ZONING


class Move(NamedTuple):
    """The units that move and their new sites. Sizes change by this share of their bulk."""

    units: tuple[int, ...]
    sites: tuple[int, ...]
    carried: float


def shifted(zoning: Zoning, zoned: Zoned) -> Zoned | None:
    """A better plan with the same sites, if one of the likeliest moves gives one."""
    scorer, program = zoning.scorer, zoning.scorer.program
    is_separate = program.is_single.all() and not (
        len(program.lanes.two_sided) or program.lanes.limits
    )
    territory = program.m / max(1, int(open_sites(zoned.sizes).sum()))
    affordable = ZONING.shifting_step / (3 * WORK_PER_CLIENT * scorer.count * territory)
    moves = _likely_moves(zoning, zoned, int(np.clip(affordable, *ZONING.moves)))
    plans = [_after(zoning, zoned, move) for move in moves]
    if is_separate and plans:
        changes = _changes(zoning, zoned, plans)
        order = np.argsort(changes, kind="stable")[: (changes < 0).sum()]
        together = _together(zoning, zoned, [moves[k] for k in order])
        plans = together + [plans[k] for k in order[: ZONING.finalists]]
    limit = scorer.work + ZONING.shifting_step
    for sizes, homes in plans:
        if (found := zoning.judge.score(sizes, homes, zoned.value)).value < zoned.value:
            return found
        if scorer.work > limit:
            break
    return None


def _likely_moves(zoning: Zoning, zoned: Zoned, count: int) -> list[Move]:
    """By what they gain at the plan's shadow prices."""
    sketch, bulk = zoning.sketch, zoning.annealer.bulk
    opened = np.flatnonzero(open_sites(zoned.sizes))
    with zoning.judge.at(zoned.homes) as own:
        own.focus(zoned.sizes)
        rows = own.typical_rows(ZONING.scenarios)
        shadow = (own.reference.shadow[rows] * (own.reference.short[rows, None] == 0)).mean(axis=0)
    rent = np.maximum(shadow, sketch.space.program.capacity_cost)
    site = zoned.homes[sketch.units.starts]
    units = np.flatnonzero(site >= 0)
    net = np.where(sketch.has_lane, sketch.gain, -np.inf) - rent[:, None] * bulk
    present = np.nan_to_num(net[site[units], units], neginf=0.0)
    loss = np.where(opened[:, None] == site[units], np.inf, present - net[np.ix_(opened, units)])
    best = np.argsort(loss, axis=None, kind="stable")[: min(count // 2, int((loss < np.inf).sum()))]
    row, column = np.divmod(best, max(1, len(units)))
    to, unit, loss = opened[row], units[column], loss[row, column]
    first, second = np.nonzero(to[:, None] == site[unit])
    is_new = (to[second] != site[unit[first]]) | (first < second)
    first, second = first[is_new], second[is_new]
    pairs = np.argsort(loss[first] + loss[second], kind="stable")[: count - len(best)]
    steps = [[k] for k in range(len(best))] + np.c_[first, second][pairs].tolist()
    steps.sort(key=lambda ks: loss[ks].sum())
    shares = (1.0, 0.0) if sketch.space.count_sized(zoned.sizes) else (0.0,)
    return [
        Move(tuple(unit[ks].tolist()), tuple(to[ks].tolist()), s) for ks in steps for s in shares
    ]


def _after(zoning: Zoning, zoned: Zoned, *moves: Move) -> tuple[Floats, Ints]:
    units, sizes = zoning.sketch.units, zoned.sizes.copy()
    site = zoned.homes[units.starts]
    for move in moves:
        for unit, to in zip(move.units, move.sites, strict=True):
            sizes[[site[unit], to]] += move.carried * zoning.annealer.bulk[unit] * np.array([-1, 1])
            site[unit] = to
    return zoning.space.fit(open_sites(zoned.sizes)[None], sizes[None])[0], site[units.of_client]


def _together(zoning: Zoning, zoned: Zoned, moves: list[Move]) -> list[tuple[Floats, Ints]]:
    """The plan after all of these moves that share no site with a better one, if there are two."""
    site, taken, chosen = zoned.homes[zoning.sketch.units.starts], set[int](), []
    for move in moves:
        if taken.isdisjoint(touched := {*move.sites, *site[list(move.units)].tolist()}):
            taken |= touched
            chosen.append(move)
    return [_after(zoning, zoned, *chosen)] if len(chosen) > 1 else []


def _changes(zoning: Zoning, zoned: Zoned, plans: list[tuple[Floats, Ints]]) -> Floats:
    """The change in the objective for each plan, from the sites in which it differs."""
    scorer, program = zoning.scorer, zoning.scorer.program
    recourse = BySiteRecourse(program.lanes, scorer.workers.halt)
    batch = scorer.batch(np.arange(scorer.count))

    def costs(parts: list[tuple[Floats, Ints, Ints]]) -> Floats:
        """[2, N, T]: the cost and the shortfall of these sites of each plan."""
        members = [np.flatnonzero(homes == i) for _, homes, sites in parts for i in sites]
        territories = Territories(
            np.cumsum([0, *map(len, members)]),
            np.concatenate(members),
            np.concatenate([sites for *_, sites in parts]),
            np.concatenate([sizes[sites] for sizes, _, sites in parts]),
        )
        return np.array(recourse.serve(territories, batch)[:2])

    opened = np.flatnonzero(open_sites(zoned.sizes))
    before = np.zeros((2, scorer.count, program.n))
    before[:, :, opened] = costs([(zoned.sizes, zoned.homes, opened)])
    with zoning.judge.at(zoned.homes) as own:
        now = np.array(
            [own.without_jump(own.reference.loss, own.reference.short), own.reference.short]
        )

    def value(loss: Floats, short: Floats) -> float:
        is_short = short > 1e-12 * now[1].max()
        misses = is_short.sum() > scorer.targets.most_short
        return float(
            scorer.objective.of_sample(loss + recourse.jump * is_short) + recourse.jump * misses
        )

    def change(run: slice) -> list[float]:
        parts, values = [], []
        for sizes, homes in plans[run]:
            moved = homes != zoned.homes
            changed = np.r_[homes[moved], zoned.homes[moved], np.flatnonzero(sizes != zoned.sizes)]
            parts.append((sizes, homes, np.unique(changed)))
        ends = np.cumsum([len(sites) for *_, sites in parts])[:-1]
        for (sizes, _, sites), after in zip(
            parts, np.split(costs(parts), ends, axis=2), strict=True
        ):
            loss, short = now + (after - before[:, :, sites]).sum(axis=2)
            values.append(value(loss, short) + float(program.investment(sizes)))
        return values

    each = 3 * WORK_PER_CLIENT * scorer.count * (program.m // len(opened) + 3) + 100_000
    scorer.work += each * len(plans)
    found = scorer.workers.map(change, slices(len(plans), 16), each * len(plans))
    return np.asarray(np.concatenate(found) - value(*now) - program.investment(zoned.sizes))
