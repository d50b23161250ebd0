"""A smaller program whose clients are clusters of the true ones, as a stand-in for the search.

A cluster wants the sum of its members' demands in every scenario, over the mean of their lanes. It
has only the lanes that all of them have, so a plan that serves it serves them. Nothing that is
reported or proved rests on it.
"""

from dataclasses import replace

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.clusters import clusters_of, regret_scale
from varfl_fast.program.program import Merging, Program

# Merging may cost a unit this share of what a hopeless lane does. With no geography it is more.
_MOST_LOSS = 0.03
# That loss is measured with one site in this many open.
_OPEN_EVERY = 5
# Where lanes are few, those sites leave clusters with none, which a real plan would mend. Such a
# cluster counts with this share of a hopeless lane, not with the penalty for a shortfall.
_STRANDED = 0.25


def merged(program: Program, count: int) -> Program | None:
    """The program with about `count` clients, derived once. None if they are too unlike."""
    if count not in program.coarser:
        program.coarser[count] = _derive(program, count)
    return program.coarser[count]


def _derive(program: Program, count: int) -> Program | None:
    lanes, (value, required) = program.lanes, program.lanes[:2]
    demand = np.array([quantity.likely for quantity in program.sources.quantities[: program.m]])
    # The options of a site share its lanes.
    sites = value[np.flatnonzero(np.diff(program.rules.site, prepend=-1))]
    kind = ~required + 2 * (lanes.product if len(lanes.product) else 0)
    cluster = clusters_of(sites, value[-1], demand, kind, count)
    order = np.argsort(cluster, kind="stable")
    starts = np.flatnonzero(np.diff(cluster[order], prepend=-1))
    weight = demand + 1e-9 * demand.mean() + (not demand.any())
    merging = Merging(
        program, cluster, order, starts, weight / np.bincount(cluster, weight)[cluster]
    )
    if 2 * len(starts) > program.m or not _is_faithful(merging, sites, value[-1], weight):
        return None
    lane_cost, columns = merging.mean(program.lane_cost), program.sources.columns
    if columns.price.stop > columns.price.start:
        price = slice(columns.price.start, columns.price.start + len(starts))
        columns = columns._replace(price=price)
    return replace(
        program,
        lanes=lanes._replace(
            value=merging.mean(value),
            required=required[order[starts]],
            two_sided=np.unique(cluster[lanes.two_sided]),
            product=lanes.product[order[starts][: len(lanes.product)]],
        ),
        lane_cost=lane_cost,
        may_pay=np.logical_or.reduceat(program.may_pay[:, order], starts, 1) & (lane_cost < np.inf),
        price=merging.mean(program.price),
        shortage_cost=merging.mean(program.shortage_cost),
        sources=replace(program.sources, columns=columns, price_column=starts[:0]),
        merging=merging,
    )


def _is_faithful(merging: Merging, sites: Floats, unserved: Floats, weight: Floats) -> bool:
    """Whether the clusters' best choices among a few sites are about as good as their members'."""
    choices = np.vstack([sites[::_OPEN_EVERY], unserved])
    own, shared = choices.max(axis=0), merging.mean(choices).max(axis=0)[merging.cluster]
    scale = regret_scale(sites)
    is_stranded = merging.mean(choices[:-1]).max(axis=0)[merging.cluster] == -np.inf
    most = np.where(is_stranded, _STRANDED * scale, scale)
    loss = np.minimum(merging.mean(own)[merging.cluster] - shared, most)
    return bool(np.average(loss, weights=weight) <= _MOST_LOSS * scale)
