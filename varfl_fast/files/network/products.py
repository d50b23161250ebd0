"""The products of a network, and the `products` of its members under their true names."""

from collections.abc import Mapping
from typing import Any

from varfl_fast.files.network.roster import FOR_CLIENTS, UNREADABLE, NameIndex, Roster, loosely
from varfl_fast.model.checks.findings import Findings
from varfl_fast.model.quantity import Quantity


class Catalogue:
    """The `declared` products, or else those that the clients turn out to want."""

    owner = "product"

    def __init__(self, declared: Roster | None = None) -> None:
        self.declared, self.names = declared, declared.names if declared else []
        self._index = declared.name_index() if declared else None
        self._found: dict[str, int] = {}

    def find(self, name: str) -> int | None:
        return self._index.find(name) if self._index else self._found.get(loosely(name))

    def admit(self, name: str) -> None:
        """A client wants this one."""
        if not self.declared and name.strip() and self.find(name) is None:
            self._found[loosely(name)] = len(self.names)
            self.names.append(" ".join(name.split()))

    def is_left_out(self, name: str) -> bool:
        return bool(self._index and self._index.is_left_out(name))

    def explain_unknown(self, name: str) -> str:
        if not self.names:
            remedy = "give the clients' demands by product, or declare it with [[product]]"
            return f"there is no product {name!r:.60}; {remedy}"
        unknown = (self._index or NameIndex("product", self.names)).explain_unknown(name)
        return unknown + ", or if no client wants it, declare each with [[product]]" * (
            not self.declared
        )


def terms_by_name(given: Any) -> dict[str, Any] | None:
    """From a list of names, or a table of them. None for anything else."""
    if isinstance(given, Mapping):
        return {str(k): dict(v) if isinstance(v, Mapping) else v for k, v in given.items()}
    names = [given] if isinstance(given, str) else given
    is_listed = isinstance(names, list | tuple) and all(type(name) in (str, int) for name in names)
    return {str(name): {} for name in names} if is_listed else None


def settle_products(roster: Roster, catalogue: Catalogue, findings: Findings) -> None:
    """Each member's products become a dict of dicts, however loosely they were spelled."""
    column, is_client = roster.column("products"), roster.owner == "client"
    for k, given in enumerate(column):
        if (terms := terms_by_name(given)) is None:
            continue
        settled: dict[str, Any] = {}
        column[k] = settled
        for text, keys in terms.items():
            if is_client:
                catalogue.admit(text)
            if is_client and (not isinstance(keys, Mapping) or keys.keys() & {"fuzzy", "shift"}):
                keys = {"demand": keys}
            if (g := catalogue.find(text)) is None:
                if not catalogue.is_left_out(text):
                    findings.fault(
                        roster.term_place(k, text), catalogue.explain_unknown(text), "products"
                    )
                    column[k] = UNREADABLE
            elif not isinstance(keys, dict):
                message = f"{keys!r:.40} needs keys; write {{ unit_cost = 2 }}, or {{}}"
                findings.fault(roster.term_place(k, text), message, "products")
            else:
                # A later entry amends an earlier one, as the config does a table.
                settled[catalogue.names[g]] = settled.get(catalogue.names[g], {}) | keys


def hand_down(products: Roster, clients: Roster, findings: Findings) -> None:
    """A product's price or shortage cost holds for each client that has none for that product."""
    for j, given in enumerate(clients.column("products")):
        if given is None and len(products.names) == 1:
            clients.column("products")[j] = {products.names[0]: {}}
    for field in FOR_CLIENTS:
        for g, (name, value) in enumerate(zip(products.names, products.column(field), strict=True)):
            if value is None:
                continue
            if value is not UNREADABLE and (rule := clients.rules.get(field)):
                try:
                    value = rule(Quantity.of(value))
                except ValueError as error:
                    findings.fault(products.place(field, g), str(error), field)
                    value = UNREADABLE
            _give(clients, name, field, value, products.place(field, g), findings)


def _give(
    clients: Roster, product: str, field: str, value: Any, place: str, findings: Findings
) -> None:
    for j, own in enumerate(clients.column(field)):
        terms = clients.terms(j).get(product)
        if terms is None or field in terms:
            continue
        if own is not None:
            both = f"client {clients.names[j]!r} also has a {field}, for all its products"
            findings.fault(place, f"{both}; keep one, or give the client's for each product", field)
            return
        terms[field], clients.term_places[j, product, field] = value, lambda: place
