"""Finds the town of each address, and tells of those that are in doubt."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from varfl_fast.files import gazetteer, regions
from varfl_fast.files.diagnostics import Findings
from varfl_fast.files.gazetteer import Gazetteer, Query, Town
from varfl_fast.model.errors import suggest

_REMEDY = "type this row's latitude and longitude"


class Address(NamedTuple):
    city: str
    state: str
    country: str

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


class Lookup(NamedTuple):
    """A table's label and section for messages, and its keys `places.in` and `take_largest`."""

    label: str
    section: str
    within: str = ""
    takes_largest: bool = False


def locate(
    addresses: Mapping[int, Address],
    lookup: Lookup,
    place: Callable[[int], str],
    subject: Callable[[int], str],
    findings: Findings,
) -> dict[int, Town]:
    """The town of each address. One that is left out has a fault in `findings`.

    `place` says where an address was written, and `subject` whose it is, as in "client 'A'".
    """
    if (whole := lookup.within) and not regions.named(whole):
        message = f"there is no country or state {whole!r:.60}; write its English name or code"
        findings.fault(findings.at(f"{lookup.section}.places.in"), message)
        return {}
    queries: dict[int, Query] = {}
    for member, given in addresses.items():
        try:
            queries[member] = _query(given, lookup, findings)
        except ValueError as error:
            findings.fault(place(member), str(error), (lookup.label, given[1:]))
    towns: dict[int, Town] = {}
    known, unknown = Gazetteer(set(queries.values())), (lookup.label, "place")
    for member, query in queries.items():
        address, found = f"{str(addresses[member])!r:.80}", known.candidates(query)
        if len(found) == 1 or (found and lookup.takes_largest):
            towns[member] = found[0]
            passed = f", and not at {gazetteer.listed(found[1:])}" if found[1:] else ""
            findings.note(f"{lookup.label}: {subject(member)} is at {found[0]}{passed}")
        elif found:
            has_states = len({str(town.region) for town in found}) > 1
            remedy = f"give its state or country, {_REMEDY}" if has_states else _REMEDY
            key = f"{lookup.section}.places.take_largest = true"
            message = f"{address} could be {gazetteer.listed(found)}; {remedy}, or set {key}"
            findings.fault(place(member), message)
        elif findings.has_room(unknown):
            near = known.near_misses(query)
            hint = f"did you mean {gazetteer.listed(near)}? If not," if near else ""
            message = f"found no town {address}; {hint or 'name one near it, or'} {_REMEDY}"
            findings.fault(place(member), message, unknown)
        else:
            findings.count_unlisted(unknown)
    return towns


def _query(address: Address, lookup: Lookup, findings: Findings) -> Query:
    """Raises ValueError for a country or a state that cannot be."""
    city, *rest = (part.strip() for part in address.city.split(","))
    if not all(map(regions.named, rest)):
        city, rest = address.city, []
    allowed = set[regions.Region]()
    if address.country:
        allowed = regions.countries_named(address.country)
    elif lookup.within:
        named = regions.named(lookup.within)
        allowed = {region for region in named if not region.state} or named
    for text in reversed(rest):
        allowed = _narrowed(allowed, regions.named(text))
        if not allowed:
            raise ValueError(f"the parts of {str(address)!r:.80} disagree; correct one")
    if address.state:
        allowed = _in_state(allowed, address.state, lookup, findings)
    return Query(city, frozenset(allowed))


def _in_state(
    allowed: set[regions.Region], state: str, lookup: Lookup, findings: Findings
) -> set[regions.Region]:
    if found := _narrowed(allowed, {r for r in regions.named(state) if r.state}):
        return found
    countries = {region.country for region in allowed}
    # Puerto Rico and Guam are countries to GeoNames, and states in an address.
    if countries <= {"US"} and (own := {r for r in regions.named(state) if not r.state}):
        return own
    if not countries:
        raise ValueError(f"the state {state!r:.60} is not known; add a column of countries")
    if states := [name for country in countries - {"GB"} for name in regions.states_of(country)]:
        raise ValueError(f"there is no state {state!r:.60} there; {suggest(state, states)}")
    country = regions.Region(min(countries))
    findings.warn(
        f"{lookup.label}: the states or counties of {country} are not known, so its towns are "
        "found by name alone; `check` shows each match"
    )
    return allowed


def _narrowed(allowed: set[regions.Region], named: set[regions.Region]) -> set[regions.Region]:
    """What lies in both. Nothing `allowed` stands for anywhere."""
    if not allowed:
        return named
    return {b if a.holds(b) else a for a in allowed for b in named if a.holds(b) or b.holds(a)}
