"""Decides what a network means where it gives no price or no fixed cost, and says so."""

from collections.abc import Mapping

import numpy as np

from varfl_fast.files.network.roster import OPTION_FIELDS, UNREADABLE, Roster
from varfl_fast.model.checks.findings import Findings, counted, listing
from varfl_fast.model.instance import Instance


def settle_service(clients: Roster, findings: Findings) -> None:
    """With no price and no shortage cost anywhere, the question is the least cost of serving."""
    flags = clients.column("must_serve")

    def lacks(j: int, *fields: str) -> list[bool]:
        """For each of the client's products, whether it has none of these."""
        is_unsaid = all(clients.column(field)[j] is None for field in fields)
        own = list(clients.terms(j).values()) or [{}]
        return [is_unsaid and terms.keys().isdisjoint(fields) for terms in own]

    unvalued = [j for j in range(len(flags)) if all(lacks(j, "price", "shortage_cost"))]
    unsaid = [j for j in range(len(flags)) if any(lacks(j, "price", "shortage_cost", "must_serve"))]
    unsaid = [j for j in unsaid if clients.column("products")[j] != {}]
    key = f"{clients.section}.defaults.must_serve" if clients.section else "must_serve"
    if unsaid and len(unvalued) == len(flags):
        for j in unsaid:
            flags[j] = True
        if clients.section:
            findings.guessed(clients.section, "defaults.must_serve", True)
        is_all = False not in flags and not any(
            terms.get("must_serve") is False
            for j in range(len(flags))
            for terms in clients.terms(j).values()
        )
        whose = "all demand" if is_all else "all demand but that with must_serve = false"
        findings.warn(
            f"no client has a price or a shortage_cost, so {whose} must be served, at least cost; "
            f"to confirm it, set {key} = true"
        )
    elif unsaid:
        idle = [clients.names[j] for j in unsaid]
        findings.warn(
            f"no price, shortage_cost or must_serve is given for {counted(len(idle), 'client')}, "
            + "or for one of their products, " * any(map(clients.terms, unsaid))
            + f"whom it never pays to serve: {listing(idle)}; give one of the three"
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


def warn_of_idle_outages(instance: Instance, findings: Findings) -> None:
    """A share of no limit is no limit."""
    limits = np.c_[instance.making.capacity, instance.supplier_capacity]
    unlimited = {
        n for n, own in zip(instance.supplier_names, limits, strict=True) if np.isinf(own).all()
    }
    for number, outage in enumerate(instance.outages, 1):
        if 0 < outage.capacity_left < 1 and (
            idle := [s for s in outage.suppliers if s in unlimited]
        ):
            findings.warn(
                f"outage {number} changes nothing for {listing(idle)}, since a share of an "
                "unlimited capacity is unlimited; give a capacity, or set capacity_left = 0"
            )


def warn_of_unpriced_products(suppliers: Roster, findings: Findings) -> None:
    """Beside products that have a cost, one that has none may have been forgotten."""
    each = [suppliers.terms(k) for k in range(len(suppliers.names))]
    is_priced = any("unit_cost" in own for terms in each for own in terms.values())
    for k, (name, terms) in enumerate(zip(suppliers.names, each, strict=True)):
        free = [product for product, own in terms.items() if "unit_cost" not in own]
        if is_priced and suppliers.column("unit_cost")[k] is None and (free or not terms):
            what = listing(free) or "any product"
            findings.warn(
                f"supplier {name!r} has no unit_cost for {what}, so it is 0; write 0 to confirm it"
            )


def warn_of_unserved_products(instance: Instance, findings: Findings) -> None:
    """One that is missing from every list may have been forgotten."""
    for g in np.unique(instance.wants.product).tolist() if instance.products else ():
        for owner, verb, allowed in (
            ("site", "handles", instance.handling.is_allowed),
            ("supplier", "makes", instance.making.is_allowed),
        ):
            if len(allowed) and not allowed[:, g].any():
                findings.warn(
                    f"no {owner} {verb} {instance.product_names[g]!r}, so none of its demand can "
                    f"be met; add it to the products of a {owner}"
                )
