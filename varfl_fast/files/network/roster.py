"""The parts of a network as the readers deliver them, each value with its place in the input."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from varfl_fast.model.arrays import Floats
from varfl_fast.model.candidates import SITE_AMOUNTS
from varfl_fast.model.errors import suggest
from varfl_fast.model.planning import OPTION_MARK, Option
from varfl_fast.model.quantity import Quantity

COORDINATES = ("x", "y", "latitude", "longitude")
# What is a product's own, and what it may state once for all of its clients.
PRODUCT_FACTORS, FOR_CLIENTS = ("space", "freight"), ("price", "shortage_cost")
AMOUNTS = {
    "site": (*SITE_AMOUNTS, "closing_cost", "outage_chance"),
    "client": ("shortage_cost",),
    "supplier": ("capacity", "outage_chance"),
    "product": (*PRODUCT_FACTORS, *FOR_CLIENTS),
}
# What may be uncertain. A table's bare "Low" and "High" are of the first.
QUANTITIES = {
    "site": ("unit_cost",),
    "client": ("demand", "price"),
    "supplier": ("unit_cost",),
    "product": (),
}
# A table may give a site's status as these two flags.
STATUS_FLAGS = ("must_open", "may_open")
WORDS = {
    "site": ("status", "requires", "products"),
    "client": ("must_serve", "single_source", "assigned_to"),
    "supplier": ("products",),
    "product": (),
}
FIELDS = {
    owner: (*QUANTITIES[owner], *AMOUNTS[owner], *WORDS[owner], *COORDINATES * (owner != "product"))
    for owner in AMOUNTS
}
CONFIG_FIELDS = FIELDS | {
    "site": (*FIELDS["site"], "options"),
    "client": (*FIELDS["client"], "products"),
}
OPTION_FIELDS = (*SITE_AMOUNTS, "unit_cost")
# A column of these may have no empty cell.
REQUIRED = ("capacity", "fixed_cost", "demand")
# What a member has where it gives none, if that is not 0.
DEFAULTS = {
    **{"capacity": math.inf, "status": "free", "must_serve": False, "single_source": False},
    **dict.fromkeys(PRODUCT_FACTORS, 1.0),
}
NO_LIMIT = ("unlimited", "no limit", "infinite", "inf")


def required_of(owner: str) -> tuple[str, ...]:
    return tuple(name for name in REQUIRED if name in FIELDS[owner] and owner != "supplier")


class Unreadable:
    """Stands for a value whose fault has been reported, so that it is not reported twice."""


UNREADABLE = Unreadable()


@dataclass
class Roster:
    """The sites or the clients. `values[field][index]` is None where the input gives none.

    `rules` add the uncertainty that the config states for a whole column to one quantity.
    `ids` holds the table's ID column, if it has one beside the names; "" where a cell is empty.
    `is_partial` says that a row was refused, so that an unknown name elsewhere may only echo it.
    `section` is the config table that named their file, if any.
    `left_out` holds the names and IDs of the rows that `where` dropped.
    `labels` holds the columns that make groups, by their headings.
    `term_places` says where a member's product, or one of its fields, was given.
    """

    owner: str
    names: list[str]
    locate: Callable[[str, int], str]
    values: dict[str, list[Any]] = field(default_factory=dict)
    rules: Mapping[str, Callable[[Quantity], Quantity]] = field(default_factory=dict)
    ids: Sequence[str] = ()
    left_out: Sequence[str] = ()
    is_partial: bool = False
    section: str = ""
    checks_coordinates: bool = True
    labels: dict[str, list[Any]] = field(default_factory=dict)
    locate_option: Callable[[str, int, int], str] | None = None
    term_places: dict[tuple[int, str, str], Callable[[], str]] = field(default_factory=dict)
    _moved: dict[tuple[str, int], str] = field(default_factory=dict)
    # Fills in missing coordinates from the names of places.
    find_places: Callable[[], None] = lambda: None

    def column(self, name: str) -> list[Any]:
        if name not in self.values:
            self.values[name] = [None] * len(self.names)
        return self.values[name]

    def name_index(self, with_ids: bool = True) -> "NameIndex":
        """Finds a member by its name or by its ID."""
        return NameIndex(self.owner, self.names, self.ids if with_ids else (), self.left_out)

    def place(self, name: str, index: int) -> str:
        return self._moved.get((name, index)) or self.locate(name, index)

    def terms(self, index: int) -> dict[str, dict[str, Any]]:
        """A member's products with their fields, once they are settled. It may be changed."""
        given = self.column("products")[index]
        return given if isinstance(given, dict) else {}

    def term_place(self, index: int, product: str, name: str = "") -> str:
        known = self.term_places.get((index, product, name)) or self.term_places.get(
            (index, product, "")
        )
        return (
            known()
            if known
            else ".".join(filter(None, (self.place("products", index), product, name)))
        )

    def option_place(self, index: int, number: int, name: str = "") -> str:
        if self.locate_option and ("options", index) not in self._moved:
            return self.locate_option(name, index, number)
        return f"{self.place('options', index)}.{number + 1}" + (name and f".{name}")

    def options(self, index: int) -> Sequence[Any]:
        """A site's options as they were given, not yet checked."""
        given = self.column("options")[index]
        return given if isinstance(given, list | tuple) else [] if given is None else [given]

    def inherits(self, name: str, index: int, if_none: bool = False) -> bool:
        """Whether a site, or one of its options, takes its own value; `if_none`, a missing one."""
        if if_none and self.column(name)[index] is not None:
            return False
        options = [vars(o) if isinstance(o, Option) else o for o in self.options(index)]
        return not options or any(isinstance(o, Mapping) and o.get(name) is None for o in options)

    def set(self, name: str, index: int, value: Any, place: str) -> None:
        """Replace one value by another that was given at `place`."""
        self.column(name)[index] = value
        self._moved[name, index] = place


@dataclass
class Lanes:
    """Unit transport costs, sites x clients. `locate` takes the two indices.

    `distance` is given where the costs come from distances, or stand beside them.
    `limit` quotes the key that forbade lanes for their length, if one did.
    `by_product` has each product's own lanes, if they differ. These are then the least of them.
    """

    cost: Floats
    locate: Callable[[int, int], str]
    distance: Floats | None = None
    distance_unit: str = ""
    limit: str = ""
    by_product: "dict[str, Lanes]" = field(default_factory=dict)


@dataclass
class Parts:
    """What was read of a network. A part is None if it is absent or could not be read."""

    sites: Roster | None = None
    clients: Roster | None = None
    suppliers: Roster | None = None
    lanes: Lanes | None = None
    inbound: Lanes | None = None
    products: Roster | None = None


class NameIndex:
    """Finds a site or client by its exact name, or else by all but letter case and spacing.

    `ids` serve as second names, unless one of them is repeated or is another member's name.
    """

    def __init__(
        self,
        owner: str,
        names: Sequence[str],
        ids: Sequence[str] = (),
        left_out: Iterable[str] = (),
    ) -> None:
        self.owner, self.names = owner, names
        self._left_out = set(map(loosely, left_out))
        self._exact = {name: index for index, name in enumerate(names)}
        self._loose: dict[str, int | None] = {}
        for name, index in self._exact.items():
            self._loose[loosely(name)] = None if loosely(name) in self._loose else index
        given = {text: index for index, text in enumerate(ids) if text}
        loose = {loosely(text): index for text, index in given.items()}
        self.has_ids = 0 < len(loose) == sum(map(bool, ids)) and all(
            self._loose.get(text, index) == index for text, index in loose.items()
        )
        if self.has_ids:
            self._exact |= given
            self._loose |= loose

    def find(self, name: str) -> int | None:
        index = self._exact.get(name)
        return self._loose.get(loosely(name)) if index is None else index

    def is_left_out(self, name: str) -> bool:
        """Whether an unknown name is that of a row which `where` dropped."""
        return loosely(name) in self._left_out

    def count(self, texts: Iterable[str]) -> int:
        """How many different members are named among `texts`."""
        return len({self.find(text) for text in set(texts)} - {None})

    def explain_unknown(self, name: str) -> str:
        unknown = f"there is no {self.owner} {name!r:.60}"
        if self.is_left_out(name):
            return f"{unknown}, since {self.owner}s.where leaves it out; change one of the two"
        for known in self._exact:
            if _digits(name) and _digits(known) == _digits(name):
                return (
                    f"{unknown}, but there is {known!r}; a spreadsheet may have dropped zeros, "
                    "so format the column as text and enter the names again"
                )
        return f"{unknown}; {suggest(name, self._exact)}"


def candidate_name(site: str, option: str) -> str:
    """As a plan writes a site with its option, which is "" if it has none."""
    return site + OPTION_MARK + option if option else site


def label_key(label: object) -> str:
    """Equal for two spellings of one group or option, such as "East" and "east."."""
    return loosely(str(label)).rstrip(".")


def loosely(name: str) -> str:
    """Equal for two names that differ only in letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _digits(name: str) -> str:
    """A numeric ID without the zeros that a spreadsheet drops, or "" for any other name."""
    whole, _, fraction = name.replace(",", ".").partition(".")
    return f"{whole.lstrip('0')}.{fraction.rstrip('0')}" if (whole + fraction).isdigit() else ""
