"""The sources of risk, as the columns that the samplers draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.quantity import Quantity


class Event(NamedTuple):
    """An outage of these candidates and suppliers, which leaves that share of each limit."""

    candidates: Ints
    share: float
    chance: float
    suppliers: Ints

    def strikes(self, is_open: Bools) -> bool:
        """Whether it can matter to a plan with these open sites."""
        return bool(len(self.suppliers) or is_open[self.candidates].any())


class Columns(NamedTuple):
    """Where each kind lies among the draws after the demands. A kind that is sure may have none.

    Those that move a loss most come first, where a Sobol sequence is most even.
    """

    freight: slice
    supplier_cost: slice
    outage: slice  # 1 where the event strikes
    unit_cost: slice
    price: slice

    @property
    def swing(self) -> slice:
        """After all that is drawn, a cut may list how far each demand is from its other end."""
        return slice(self.price.stop, None)


@dataclass(frozen=True)
class Sources:
    """`quantities` are the m demands and then the `columns`.

    A fuzzy one moves the loss one way, but for a two-sided demand, which counts as worse if high.
    """

    quantities: tuple[Quantity, ...]
    high_is_worse: Bools
    correlations: tuple[tuple[float, tuple[int, ...]], ...]  # each with its members
    columns: Columns
    cost_column: Ints  # [n]: each candidate's place among the unit costs
    price_column: Ints  # [m]: each client's place among the prices; empty if they are in order
    events: tuple[Event, ...]
    is_fuzzy: bool
    is_random: bool

    @property
    def moves_lanes(self) -> bool:
        """Whether prices or freight differ by scenario, so that the lanes hold neither."""
        return any(part.stop > part.start for part in (self.columns.freight, self.columns.price))

    def prices(self, draws: Floats) -> Floats:
        """[N, m], for the planner's units; empty if they are sure."""
        drawn = draws[:, self.columns.price]
        return np.take(drawn, self.price_column, axis=1) if len(self.price_column) else drawn
