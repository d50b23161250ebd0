"""Decides what a network means where it gives no price or no fixed cost, and says so."""

from collections.abc import Mapping

from varfl_fast.files.network.roster import OPTION_FIELDS, UNREADABLE, Roster
from varfl_fast.model.checks.findings import Findings, counted, listing


def settle_service(clients: Roster, findings: Findings) -> None:
    """With no price and no shortage cost anywhere, the question is the least cost of serving."""
    flags = clients.column("must_serve")
    pairs = zip(clients.column("price"), clients.column("shortage_cost"), strict=True)
    unvalued = [j for j, pair in enumerate(pairs) if pair == (None, None)]
    unsaid = [j for j in unvalued if flags[j] is None]
    key = f"{clients.section}.defaults.must_serve" if clients.section else "must_serve"
    if unsaid and len(unvalued) == len(flags):
        for j in unsaid:
            flags[j] = True
        if clients.section:
            findings.guessed(clients.section, "defaults.must_serve", True)
        whose = "all demand" if all(flags) else "all demand but that with must_serve = false"
        findings.warn(
            f"no client has a price or a shortage_cost, so {whose} must be served, at least cost; "
            f"to confirm it, set {key} = true"
        )
    elif unsaid:
        idle = [clients.names[j] for j in unsaid]
        findings.warn(
            f"no price, shortage_cost or must_serve is given for {counted(len(idle), 'client')}, "
            f"whom it never pays to serve: {listing(idle)}; give one of the three"
        )


def settle_sites(sites: Roster, findings: Findings) -> None:
    """A fixed cost may be left out everywhere, or for a site that has a cost of closing."""
    names = sites.names
    costless = [i for i in range(len(names)) if sites.inherits("fixed_cost", i, if_none=True)]
    options = [option for i in costless for option in sites.options(i)]
    has_costs = len(costless) < len(names)
    has_costs |= any(isinstance(option, Mapping) and "fixed_cost" in option for option in options)
    forgotten = [i for i in costless if has_costs and sites.column("closing_cost")[i] is None]
    for i in forgotten:
        whom = f"site {names[i]!r}" + (", or each of its options," if sites.options(i) else "")
        message = f"is missing; give {whom} a fixed_cost"
        findings.fault(sites.place("fixed_cost", i), message, "fixed_cost")
    if costless and not forgotten:
        whom = listing(names[i] for i in costless) if has_costs else "any site"
        findings.warn(f"no fixed_cost is given for {whom}, so it is 0; write 0 to confirm it")
    if free := [name for i, name in enumerate(names) if sites.inherits("capacity", i, True)]:
        findings.note(f"no capacity is given for {listing(free)}, so there is no limit")
    for field in OPTION_FIELDS:
        column = sites.column(field)
        given = [i for i, value in enumerate(column) if value not in (None, UNREADABLE)]
        if idle := [names[i] for i in given if not sites.inherits(field, i)]:
            findings.warn(
                f"the {field} of {listing(idle)} changes nothing, since each of the options "
                "has its own; set it for the options"
            )
