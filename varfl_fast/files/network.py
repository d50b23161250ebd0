"""Picks the reader for each part of the network that a config describes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from varfl_fast.files.assembly import assemble
from varfl_fast.files.findings import Findings
from varfl_fast.files.inline import amend_members, read_members, read_transport
from varfl_fast.files.orlib import read_orlib
from varfl_fast.model.instance import Instance
from varfl_fast.model.limits import check_network_size

NETWORK_KEYS = ("site", "client", "transport", "orlib", "limits", "correlation")


def read_network(document: Mapping[str, Any], folder: Path, findings: Findings) -> Instance:
    sites = clients = lanes = None
    if "orlib" in document:
        with findings.collecting():
            sites, clients, lanes = read_orlib(document["orlib"], folder, findings)
            for roster in (sites, clients):
                amend_members(roster, document.get(roster.owner, {}), findings)
    else:
        with findings.collecting():
            sites = read_members(document.get("site"), "site", findings)
        with findings.collecting():
            clients = read_members(document.get("client"), "client", findings)
        if sites and clients:
            check_network_size(len(sites.names), len(clients.names), findings.source)
            with findings.collecting():
                lanes = read_transport(document.get("transport", {}), sites, clients, findings)
    return assemble(sites, clients, lanes, document, findings)
