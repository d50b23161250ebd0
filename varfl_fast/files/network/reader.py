"""Picks the reader for each part of the network that a config describes.

The table readers are imported where they are used, so that an inline config loads without them.
"""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from varfl_fast.files.network.assembly import assemble
from varfl_fast.files.network.inline import amend_members, read_cost_matrix, read_members
from varfl_fast.files.network.orlib import read_orlib
from varfl_fast.files.network.planning_keys import group_columns
from varfl_fast.files.network.products import Catalogue, settle_products
from varfl_fast.files.network.roster import UNREADABLE, Lanes, Parts, Roster
from varfl_fast.model.checks.findings import Findings, counted, listing, refusal
from varfl_fast.model.checks.limits import check_network_size
from varfl_fast.model.instance import Instance

if TYPE_CHECKING:
    from varfl_fast.files.tables.lanes.layout import Outline
    from varfl_fast.files.tables.lanes.shared_table import SharedTable
    from varfl_fast.files.tables.members.layout import View
    from varfl_fast.files.tables.source import Source

TABLE_KEYS = ("sites", "clients", "lanes", "history", "suppliers", "inbound", "products")
NETWORK_KEYS = (
    *("site", "client", "transport", *TABLE_KEYS, "supplier", "product", "orlib"),
    *("limits", "correlation", "service", "outage"),
)
_SUPPLY_KEYS = {"supplier", "suppliers", "inbound"}


@dataclass
class NetworkReader:
    """Paths in `document` start at `folder`. `frames` stand in for the files of its tables."""

    document: Mapping[str, Any]
    findings: Findings
    folder: Path = field(default_factory=Path)
    frames: Mapping[str, Any] = field(default_factory=dict)
    _sources: dict[str, Source] = field(default_factory=dict)
    _catalogue: Catalogue = field(default_factory=Catalogue)

    def read(self) -> Instance:
        """The instance, or one InputError with every problem found so far."""
        collecting = self.findings.collecting
        if self.document.keys() & {"product", "products"}:
            with collecting():
                self._catalogue = Catalogue(self._members("product"))
            if not self._catalogue.declared:
                # Every product that the other parts name would be reported as unknown.
                self.findings.raise_problems()
        earlier = copy.deepcopy(vars(self.findings))
        parts, outline = self._rosters()
        if self._catalogue.names and not self._catalogue.declared:
            # The clients have brought products, which the tables before theirs may name too.
            vars(self.findings).update(earlier)
            self._sources.clear()
            parts, outline = self._rosters()
            names = self._catalogue.names
            parts.products = Roster("product", names, lambda *_: self.findings.at("product"))
            self.findings.note(
                f"the clients want {counted(len(names), 'product')}, {listing(names)}; each takes "
                "one unit of space, unless [[product]] entries say otherwise"
            )
        sites, clients, suppliers = map(_whole, (parts.sites, parts.clients, parts.suppliers))
        if sites and clients and "orlib" not in self.document:
            check_network_size(len(sites.names), len(clients.names), self.findings.source)
            with collecting():
                parts.lanes = self._lanes(sites, clients, outline)
        if sites and suppliers:
            with collecting():
                parts.inbound = self._inbound(suppliers, sites)
        if self._sources and not self.findings.fault_count:
            from varfl_fast.files.tables.accounts.record import account_for

            account_for(next(iter(self._sources.values())).layouts, self.findings)
        return assemble(parts, self.document, self.findings)

    def _rosters(self) -> tuple[Parts, Outline | None]:
        parts, outline = Parts(products=self._catalogue.declared), None
        if "orlib" in self.document:
            with self.findings.collecting():
                parts.sites, parts.clients, parts.lanes = self._orlib()
        else:
            members, outline = self._sites_and_clients()
            parts.sites, parts.clients = members.get("site"), members.get("client")
        if self.document.keys() & _SUPPLY_KEYS:
            with self.findings.collecting():
                parts.suppliers = self._members("supplier")
        for roster in filter(None, (parts.clients, parts.sites, parts.suppliers)):
            settle_products(roster, self._catalogue, self.findings)
        # A lane's cost may be spread over a demand that the history gives.
        if parts.clients and "history" in self.document:
            self._history(parts, parts.clients)
        return parts, outline

    def _sites_and_clients(self) -> tuple[dict[str, Roster], Outline | None]:
        """Those that have tables of their own come first, since their names explain the lanes."""
        members: dict[str, Roster] = {}
        shared, outline = self._shared_table(), None
        borrowers = shared.borrowers if shared else []
        for owner in [owner for owner in ("site", "client") if owner not in borrowers]:
            with self.findings.collecting():
                members[owner] = self._members(owner)
        views: dict[str, View] = {}
        if shared and borrowers and len(members) + len(borrowers) == 2:
            with self.findings.collecting():
                views, outline = shared.split({o: r.name_index() for o, r in members.items()})
        for owner, view in views.items():
            with self.findings.collecting():
                members[owner] = self._members(owner, view)
        return members, outline

    def _shared_table(self) -> SharedTable | None:
        tables = [key for key in TABLE_KEYS[:3] if isinstance(self.document.get(key), Mapping)]
        if "lanes" not in tables or not (lanes := self._source("lanes")).has_table:
            return None
        from varfl_fast.files.tables.lanes.shared_table import SharedTable

        return SharedTable(lanes, {key[:-1]: self._source(key) for key in tables[:-1]})

    def _orlib(self) -> tuple[Roster, Roster, Lanes]:
        for key in ("sites", "clients", "lanes", "transport"):
            if self._gives_costs(key):
                message = f"[orlib] already gives the whole network; remove it or [{key}]"
                self.findings.fault(self.findings.at(key), message)
        sites, clients, lanes = read_orlib(self.document["orlib"], self.folder, self.findings)
        for roster in (sites, clients):
            amend_members(roster, self.document.get(roster.owner, {}), self.findings)
        return sites, clients, lanes

    def _members(self, owner: str, view: View | None = None) -> Roster:
        section = f"{owner}s"
        if section in self.document:
            from varfl_fast.files.tables.members.reader import read_member_table

            source = self._source(section)
            amendments = self.document.get(owner, {})
            grouping = group_columns(self.document) if owner == "site" else {}
            return read_member_table(
                source, owner, amendments, "history" in self.document, grouping, view
            )
        if owner not in self.document:
            message = f"there are no {section}; add [[{owner}]] entries, or [{section}] with a file"
            raise refusal(self.findings.source, message)
        return read_members(self.document[owner], owner, self.findings)

    def _lanes(self, sites: Roster, clients: Roster, outline: Outline | None) -> Lanes | None:
        if "lanes" in self.document:
            if self._gives_costs("transport"):
                message = "[lanes] also gives the transport costs; remove one of the two"
                self.findings.fault(self.findings.at("transport"), message)
            service = self.document.get("service")
            has_coverage = isinstance(service, Mapping) and bool(service.get("coverage"))
            return self._lane_table("lanes", sites, clients, has_coverage, outline)
        if "transport" not in self.document:
            message = "there are no lanes; add [transport] with a cost matrix, or [lanes]"
            raise refusal(self.findings.source, message)
        return self._matrix("transport", sites, clients)

    def _inbound(self, suppliers: Roster, sites: Roster) -> Lanes | None:
        if "inbound" not in self.document:
            message = "the suppliers have no lanes; add [inbound] with a cost matrix, file or rate"
            raise refusal(self.findings.source, message)
        section = self.document["inbound"]
        if (
            isinstance(section, Mapping)
            and "cost" in section
            and self.frames.get("inbound") is None
        ):
            return self._matrix("inbound", suppliers, sites)
        return self._lane_table("inbound", suppliers, sites)

    def _gives_costs(self, key: str) -> bool:
        """Whether the config has this section, with more in it than a freight factor."""
        section = self.document.get(key)
        return key in self.document and not (
            isinstance(section, Mapping) and [*section] == ["factor"]
        )

    def _matrix(self, key: str, origins: Roster, ends: Roster) -> Lanes:
        if tables := [roster.section for roster in (origins, ends) if roster.section]:
            self.findings.warn(
                f"{key}.cost has no names, so it follows the row order of [{tables[0]}]; "
                f"{'a [lanes]' if key == 'transport' else 'an [inbound]'} table is joined by name"
            )
        known = ("cost", "factor") if key == "transport" else ("cost",)
        rows = self.findings.section(self.document[key], key, known).get("cost")
        return read_cost_matrix(rows, f"{key}.cost", origins, ends, self.findings)

    def _lane_table(
        self,
        key: str,
        origins: Roster,
        ends: Roster,
        for_coverage: bool = False,
        outline: Outline | None = None,
    ) -> Lanes | None:
        from varfl_fast.files.tables.lanes.reader import read_lanes

        return read_lanes(self._source(key), origins, ends, for_coverage, outline)

    def _history(self, parts: Parts, clients: Roster) -> None:
        from varfl_fast.files.tables.history.reader import apply_history

        has_suppliers = _whole(parts.suppliers) or not self.document.keys() & _SUPPLY_KEYS
        with self.findings.collecting():
            if (sites := _whole(parts.sites)) and _whole(clients) and has_suppliers:
                apply_history(self._source("history"), sites, clients, parts.suppliers)
                return
        # What the history would have given is not missing as well.
        clients.values["demand"] = [value or UNREADABLE for value in clients.column("demand")]

    def _source(self, section: str) -> Source:
        from varfl_fast.files.tables.source import Source

        if section in self._sources:
            return self._sources[section]
        options = self.document[section]
        if not isinstance(options, Mapping):
            message = f'is not a table; write [{section}], then file = "{section}.csv" below it'
            if section in ("sites", "clients", "suppliers", "products"):
                message += f", or start each inline entry with [[{section[:-1]}]]"
            raise refusal(self.findings.at(section), message)
        options = self.findings.section(options, section, _known_keys(section))
        # All sections share the record of layouts and the sheets that were read.
        first = next(iter(self._sources.values()), Source("", {}, self.findings, self.folder))
        source = replace(
            first,
            section=section,
            options=options,
            frame=self.frames.get(section),
            catalogue=self._catalogue,
        )
        return self._sources.setdefault(section, source)


def _known_keys(section: str) -> Collection[str]:
    from varfl_fast.files.tables.history.reader import HISTORY_KEYS
    from varfl_fast.files.tables.lanes.reader import LANE_KEYS
    from varfl_fast.files.tables.members.reader import member_keys

    known = {
        "lanes": (*LANE_KEYS, "factor"),
        "inbound": (*LANE_KEYS, "cost"),
        "history": HISTORY_KEYS,
    }
    return known.get(section) or member_keys(section[:-1])


def _whole(roster: Roster | None) -> Roster | None:
    return None if roster is None or roster.is_partial else roster
