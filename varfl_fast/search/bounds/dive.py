"""One dive of branch and bound: bound a region, fix what that decides, branch, and go on."""

from typing import NamedTuple

import numpy as np

from varfl_fast.search.bounds.region import Node, Region, settle
from varfl_fast.search.bounds.relaxation import Probe, Relaxation
from varfl_fast.search.tuning import TREE

# In choosing a site, what the children's bounds count beside the doubt about it.
_WEIGHT_OF_RISES = 0.1


class Dive(NamedTuple):
    left_open: list[Node]
    nodes: int
    work: int


def dive(relaxation: Relaxation, start: Node, goal: float, shallow: float) -> Dive:
    """Follow the likelier child while the bound is below `shallow`, and leave the others open."""
    duals, halt = relaxation.root.copy(), relaxation.scorer.workers.halt
    node = _settled(relaxation, start.bound, start.region)
    left_open: list[Node] = []
    nodes = work = 0
    while node and node.region.free.any() and not halt[0]:
        is_long = work > TREE.work_per_dive and nodes >= relaxation.nodes_per_dive
        if nodes and (node.bound > shallow or is_long):
            break
        iterations = TREE.later_iterations if nodes else TREE.first_iterations
        probe = _above(node, relaxation.probe(node.region, duals, goal, iterations))
        nodes, work = nodes + 1, work + probe.work
        node = _fix_by_bounds(relaxation, node.region, probe, goal)
        if node and node.region.free.any():
            node, other = _branch(relaxation, node, probe)
            left_open += [other] if other else []
    return Dive(left_open + ([node] if node else []), nodes, work)


def _above(parent: Node, probe: Probe) -> Probe:
    """No part of a region lies below the region's own bound."""
    known = max(parent.bound, probe.bound)
    if_open, if_closed = np.maximum(probe.if_open, known), np.maximum(probe.if_closed, known)
    return probe._replace(if_open=if_open, if_closed=if_closed)


def _fix_by_bounds(
    relaxation: Relaxation, region: Region, probe: Probe, goal: float
) -> Node | None:
    """Fix each site whose other state would reach the goal. None if the whole region does."""
    free = region.free
    bound = float(np.minimum(probe.if_open, probe.if_closed)[free].max())
    if bound >= goal:
        return None
    fixed = region.fixed(free & (probe.if_closed >= goal), free & (probe.if_open >= goal))
    return _settled(relaxation, bound, fixed)


def _branch(relaxation: Relaxation, node: Node, probe: Probe) -> tuple[Node | None, Node | None]:
    """Split on the site that is most in doubt. The likelier child comes first."""
    (bound, region), space = node, relaxation.space
    doubt = np.minimum(probe.opened, 1 - probe.opened) * space.stake
    urgency = doubt + _WEIGHT_OF_RISES * (probe.if_open + probe.if_closed - 2 * probe.bound)
    site = np.where(region.free, urgency, -np.inf).argmax()
    chosen, none = np.arange(space.n) == site, np.zeros(space.n, bool)
    opened = _settled(relaxation, max(bound, probe.if_open[site]), region.fixed(chosen, none))
    closed = _settled(relaxation, max(bound, probe.if_closed[site]), region.fixed(none, chosen))
    return (opened, closed) if probe.opened[site] > 0.5 else (closed, opened)


def _settled(relaxation: Relaxation, bound: float, region: Region) -> Node | None:
    settled = settle(relaxation.space, region)
    return settled and Node(float(bound), settled)
