"""Builds an instance from data frames, with the options of a config."""

from collections.abc import Mapping
from typing import Any

from varfl_fast.files.network.reader import NETWORK_KEYS, TABLE_KEYS, NetworkReader
from varfl_fast.model.checks.findings import Findings
from varfl_fast.model.instance import Instance
from varfl_fast.model.reading import Reading


def from_frames(
    sites: Any,
    clients: Any,
    lanes: Any = None,
    *,
    history: Any = None,
    suppliers: Any = None,
    inbound: Any = None,
    products: Any = None,
    options: Mapping[str, Any] | None = None,
    notes: list[str] | None = None,
    readings: list[Reading] | None = None,
) -> Instance:
    """An instance from pandas data frames or dicts of columns, joined by name.

    `options` holds the tables of a config, such as `{"lanes": {"rate": 0.05}, "limits":
    {"max_sites": 3}}`. Without `lanes`, that rate applies to distances between coordinates.
    What was understood or assumed is appended to `notes`, and its record to `readings`. The frames
    are not changed. Where `sites` or `clients` is None, the names come from `lanes`.
    """
    findings = Findings()
    frames = dict(
        zip(TABLE_KEYS, (sites, clients, lanes, history, suppliers, inbound, products), strict=True)
    )
    known = [key for key in NETWORK_KEYS if key != "orlib"]
    document = findings.section({} if options is None else options, "", known)
    for key, frame in frames.items():
        is_named_by_lanes = key in ("sites", "clients") and key[:-1] not in document
        if frame is not None or (is_named_by_lanes and lanes is not None):
            document.setdefault(key, {})
    instance = NetworkReader(document, findings, frames=frames).read()
    if notes is not None:
        notes += findings.notes
    if readings is not None:
        readings.append(findings.reading)
    return instance
