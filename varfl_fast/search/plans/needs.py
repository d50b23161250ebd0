"""What any plan must have to meet the service targets in the search's scenarios.

These are necessary, and with all lanes open and no outages the capacity is also enough.
"""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.lanes import Lanes
from varfl_fast.program.rules import Cover, Row
from varfl_fast.risk.scoring.scorer import Scorer


class Needs(NamedTuple):
    capacity: float  # of all open sites together
    reason: str
    covers: tuple[Cover, ...]

    def rows(self, most: Floats) -> tuple[Row, ...]:
        """The capacity as a rule on which sites open, each at its `most`."""
        if not self.capacity:
            return ()
        text = f"{self.reason} a capacity of {self.capacity:,.6g}"
        return (Row(np.minimum(most / self.capacity, 1.0), 1.0, np.inf, text),)


NO_NEEDS = Needs(0.0, "", ())


def needs_of(scorer: Scorer) -> Needs:
    program, demand = scorer.program, scorer.scenarios.demand
    most_short, fill_rate = scorer.targets
    # The grid's samples are milder than the corners that these figures come from.
    if not program.has_targets or scorer.uses_grid:
        return NO_NEEDS
    capacities, covers = [(0.0, "")], []
    if (required := program.lanes.required).any():
        wanted = demand[:, required].sum(axis=1)
        capacities.append((float(np.sort(wanted)[-most_short - 1]), "the must_serve clients need"))
        is_needy = required & ((demand > 0).sum(axis=0) > most_short)
        text = "every must_serve client needs a lane from an open site"
        covers.append(Cover.of(program.may_pay, 1.0 * is_needy, 1.0, text))
    if fill_rate:
        text = f"fill_rate = {fill_rate:.6g} needs"
        # What may go unmet is a share of the most that is wanted, and the least must be served.
        least, most = scorer.scenarios.demand_range(program, slice(None))
        lanes = program.lanes
        if least is not most:
            spread = lanes.in_units(most).sum() / (lanes.in_units(least).sum() or 1.0)
            fill_rate = max(0.0, 1 - (1 - fill_rate) * spread)
        capacities.append((_capacity_for(*filling(lanes, least), fill_rate), text))
        text += " that share of demand on lanes that can pay"
        covers.append(
            Cover.of(program.may_pay, lanes.in_units(least.mean(axis=0)), fill_rate, text)
        )
    return Needs(*max(capacities), tuple(cover for cover in covers if not cover.reaches.all()))


def filling(lanes: Lanes, demand: Floats) -> tuple[Floats, Floats]:
    """totals[K, G] and weights[G]: a capacity S holds at most min(S, totals) @ weights units.

    That takes the smallest products first.
    """
    order = np.argsort(-lanes.per_space, kind="stable")
    totals = np.cumsum(lanes.by_product(demand)[:, order], axis=1)
    return totals, -np.diff(lanes.per_space[order], append=0.0)


def _capacity_for(totals: Floats, weights: Floats, fill_rate: float) -> float:
    """The least S that holds this share of the units, on average."""
    order = np.argsort(totals, axis=None, kind="stable")
    levels, weight = np.r_[0.0, totals.ravel()[order]], np.r_[0.0, weights[order % len(weights)]]
    served = np.cumsum(weight * levels) + levels * (weight.sum() - np.cumsum(weight))
    return float(np.interp(fill_rate * served[-1], served, levels))
