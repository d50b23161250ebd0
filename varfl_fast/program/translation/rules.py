"""From the planner's limits, groups, requirements and coverage to rules on the candidates."""

from collections.abc import Iterable, Iterator

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.distributions import mean_of
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import Coverage, is_near
from varfl_fast.model.words.lanes import forbidden_lanes, length
from varfl_fast.program.rules import Cover, Row, Rules


def rules_of(instance: Instance) -> Rules:
    site, sites = instance.candidates.site, instance.n_sites
    is_alone = np.bincount(site)[site] == 1
    return Rules(
        must_open=instance.must_open[site] & is_alone,
        must_close=instance.must_close[site],
        fewest=instance.min_sites,
        most=sites if instance.max_sites is None else min(sites, instance.max_sites),
        budget=np.inf if instance.budget is None else instance.budget,
        site=site,
        rows=tuple(_rows(instance)),
        covers=tuple(_covers(instance)),
        site_texts=instance.site_names,
    )


def _rows(instance: Instance) -> Iterator[Row]:
    index = {name: i for i, name in enumerate(instance.site_names)}

    def members(names: Iterable[str]) -> Floats:
        return np.isin(instance.candidates.site, [index[name] for name in names]).astype(np.float64)

    for name, i in index.items():
        if instance.must_open[i] and len(instance.options[i]) > 1:
            yield Row(members([name]), 1, np.inf, f"{name} must stay open")
        for other in instance.requires[i]:
            yield Row(members([other]) - members([name]), 0, np.inf, f"{name} requires {other}")
    for group in instance.groups:
        weights = members(group.sites)
        if group.min_sites:
            yield Row(
                weights, group.min_sites, np.inf, f"{group} has min_sites = {group.min_sites}"
            )
        if group.max_sites is not None:
            text = f"{group} has max_sites = {group.max_sites}"
            yield Row(weights, -np.inf, group.max_sites, text)


def _covers(instance: Instance) -> Iterator[Cover]:
    if not instance.coverage:
        return
    wants, value = instance.wants, instance.lane_value
    means = {quantity: mean_of(quantity) for quantity in set(wants.demand)}
    demand = np.array([means[quantity] for quantity in wants.demand])
    for target in instance.coverage:
        within = length(f"{target.within:.10g}", instance.lane_unit)
        text = f"coverage asks for {100 * target.share:.10g}% of demand within {within}"
        if _forbids_a_lane_within(instance, target):
            text += f", while {forbidden_lanes(instance.transport_cost, instance.lane_limit)}"
        reaches = is_near(instance.usable(value), target)[
            np.ix_(instance.candidates.site, wants.client)
        ]
        yield Cover.of(reaches, demand, target.share, text)


def _forbids_a_lane_within(instance: Instance, target: Coverage) -> bool:
    """Whether a lane may be near enough to count, but for being forbidden."""
    is_forbidden, distance = np.isinf(instance.transport_cost), instance.lane_distance
    if distance is not None and np.isfinite(distance[is_forbidden]).any():
        return bool(is_near(distance[is_forbidden], target).any())
    return bool(is_forbidden.any() and is_near(instance.lane_value[~is_forbidden], target).all())
