"""Finds the town of each address, and tells of those that are in doubt."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple

from varfl_fast.model.checks.findings import Findings, counted, listing
from varfl_fast.model.errors import suggest
from varfl_fast.places import gazetteer, regions
from varfl_fast.places.gazetteer import Gazetteer, Match, Query, Town
from varfl_fast.places.regions import Region

_REMEDY = "type this row's latitude and longitude"
# A warning spells out the first few matches, and then names some more addresses.
_MOST_SPELLED_OUT, _MOST_NAMED = 3, 20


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


class _Doubt(Enum):
    CODE = auto()
    OTHER_NAME = auto()
    NAMESAKE = auto()


# Why a match is in doubt, and what else than coordinates would settle it.
_WORDING = {
    _Doubt.CODE: (
        "by a guess at a code or name that several states or countries share",
        "give the country by its three letters, as in 'Salem, IL, USA' or 'Haifa, ISR'",
    ),
    _Doubt.OTHER_NAME: (
        "by another or a former name, which may also be that of a place too small to be known",
        "write the town's own name",
    ),
    _Doubt.NAMESAKE: ("at one of several towns that go by the name", "give the state or country"),
}


class _Reading(NamedTuple):
    """An address as a name and the regions that it may mean, such as Illinois and Israel."""

    query: Query
    # Whether the city's cell, the state and the country name a region. Only addresses of one
    # form bear on each other: a column of countries says nothing of the codes under "State".
    form: tuple[bool, bool, bool]
    # The regions that fit the heading, where a lone state or country could also be the other.
    headed: frozenset[Region] = frozenset()

    def choices(self) -> dict[Region, Query]:
        name, allowed = self.query
        return {region: Query(name, frozenset({region})) for region in sorted(allowed)}


class _Verdict(NamedTuple):
    match: Match
    # Whether the region is a guess, or with `is_open` still to be chosen.
    is_guess: bool = False
    is_open: bool = False
    # The towns of the regions that were not chosen.
    rivals: tuple[Town, ...] = ()

    def doubts(self) -> list[_Doubt]:
        towns, passed, is_exact = self.match
        has = {
            _Doubt.CODE: self.is_guess,
            _Doubt.OTHER_NAME: not is_exact,
            _Doubt.NAMESAKE: is_exact and not self.is_open and bool(towns[1:] or passed),
        }
        return [doubt for doubt in _Doubt if has[doubt]]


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
    if lookup.within and not regions.named(lookup.within):
        message = (
            f"there is no country or state {lookup.within!r:.60}; write its English name or code"
        )
        findings.fault(findings.at(f"{lookup.section}.places.in"), message)
        return {}
    readings: dict[int, _Reading] = {}
    for member, address in addresses.items():
        try:
            readings[member] = _read(address, lookup, findings)
        except ValueError as error:
            findings.fault(place(member), str(error), (lookup.label, address[1:]))
    known = Gazetteer({reading.query for reading in readings.values()})
    table, unknown = _Table(set(readings.values()), known), (lookup.label, "place")
    towns: dict[int, Town] = {}
    doubtful = defaultdict[_Doubt, dict[str, str]](dict)
    for member, reading in readings.items():
        address, verdict = addresses[member], table.verdict(reading)
        found = verdict.match.towns
        if found and (lookup.takes_largest or not (found[1:] or verdict.is_open)):
            towns[member] = found[0]
            others = [*verdict.rivals, *found[1:], *verdict.match.passed]
            where = str(found[0]) + (f", and not at {gazetteer.listed(others)}" if others else "")
            doubts = verdict.doubts()
            mark = " (in doubt)" if doubts else ""
            findings.note(f"{lookup.label}: {subject(member)}{mark} is at {where}")
            for doubt in doubts:
                rival = f", not {others[0]}" if others else ""
                doubtful[doubt][str(address)] = f"{found[0]}{rival}"
        elif found:
            findings.fault(place(member), _question(address, verdict, lookup))
        elif findings.has_room(unknown):
            near = known.near_misses(reading.query)
            hint = f"did you mean {gazetteer.listed(near)}? If not," if near else ""
            message = f"found no town {str(address)!r:.80}; {hint or 'name one near it, or'}"
            findings.fault(place(member), f"{message} {_REMEDY}", unknown)
        else:
            findings.count_unlisted(unknown)
    for doubt, matches in doubtful.items():
        findings.warn(f"{lookup.label}: {_warning(doubt, matches)}")
    return towns


def _question(address: Address, verdict: _Verdict, lookup: Lookup) -> str:
    towns = verdict.match.towns
    start = f"{str(address)!r:.80} could be {gazetteer.listed(towns)}"
    if verdict.is_open:
        return f"{start}, and the other rows do not tell; {_WORDING[_Doubt.CODE][1]}, or {_REMEDY}"
    has_states = len({str(town.region) for town in towns}) > 1
    remedy = f"give its state or country, {_REMEDY}" if has_states else _REMEDY
    return f"{start}; {remedy}, or set {lookup.section}.places.take_largest = true"


def _warning(doubt: _Doubt, matches: Mapping[str, str]) -> str:
    reason, remedy = _WORDING[doubt]
    first, rest = list(matches)[:_MOST_SPELLED_OUT], list(matches)[_MOST_SPELLED_OUT:]
    shown = [f"{address!r:.80} as {matches[address]}" for address in first]
    if rest:
        shown.append(f"also {listing(rest, _MOST_NAMED)}, which `check` shows")
    return (
        f"{counted(len(matches), 'place')} found {reason}: {'; '.join(shown)}. "
        f"To be sure, {remedy}, or type the row's latitude and longitude"
    )


class _Table:
    """Chooses among the regions of an address by the towns there, and by the other addresses."""

    def __init__(self, readings: Iterable[_Reading], known: Gazetteer) -> None:
        self._known = known
        self._matches = {
            reading: {region: known.match(query) for region, query in reading.choices().items()}
            for reading in readings
        }
        # The addresses that only one region fits, counted by form, all regions and that one.
        self._votes = Counter(
            (reading.form, reading.query.regions, fits[0])
            for reading, matches in self._matches.items()
            if len(fits := _fitting(matches)) == 1
        )

    def verdict(self, reading: _Reading) -> _Verdict:
        matches = self._matches[reading]
        if len(matches) < 2:
            return _Verdict(next(iter(matches.values()), None) or self._known.match(reading.query))
        fits = _fitting(matches)
        same_code, same_kind = self._support(reading, fits)
        headed = [region for region in fits if region in reading.headed]
        # The strongest evidence first.
        shortlists = (
            [region for region in fits if same_code[region]],
            headed,
            # A town in Delaware does not by itself explain the country "DE".
            [] if reading.headed else fits,
            [region for region in fits if same_kind[region]],
        )
        region = next((left[0] for left in shortlists if len(left) == 1), None)
        rivals = [match for other, match in matches.items() if match.towns and other != region]
        if region is None:
            return _undecided(rivals, is_headed=bool(reading.headed))
        is_outvoted = same_kind[region] < max(same_kind.values(), default=0)
        if headed == [region] and not is_outvoted:
            return _Verdict(matches[region])
        is_guess = bool(rivals or is_outvoted or reading.headed)
        return _Verdict(matches[region], is_guess, rivals=tuple(m.towns[0] for m in rivals))

    def _support(
        self, reading: _Reading, fits: list[Region]
    ) -> tuple[Counter[Region], Counter[Region]]:
        """For each region, the other addresses that mean it by the same code, or mean its like."""
        choices = reading.query.regions
        homes = {region.country for region in choices if region.state} | regions.US_TERRITORIES
        same_code, same_kind = Counter[Region](), Counter[Region]()
        for (form, among, meant), count in self._votes.items():
            if form != reading.form:
                continue
            if among == choices:
                count -= [meant] == fits
                same_code[meant] += count
            # "Austin, TX" speaks for any state of the US, and "Lyon, FR" for any country.
            # "Austin, USA" goes as well with California as with Canada.
            for region in choices:
                if region.state:
                    is_like = bool(meant.state) and meant.country == region.country
                else:
                    is_like = not meant.state and meant.country not in homes
                same_kind[region] += count * is_like
        return same_code, same_kind


def _fitting(matches: Mapping[Region, Match]) -> list[Region]:
    """The regions with a town of that very name, or else with one that also goes by it."""
    exact = [region for region, match in matches.items() if match.is_exact]
    return exact or [region for region, match in matches.items() if match.towns]


def _undecided(matches: list[Match], is_headed: bool) -> _Verdict:
    towns = gazetteer.largest_first(town for match in matches for town in match.towns)
    # A lone town that goes against the heading is a near miss, not a choice.
    if is_headed and len(matches) == 1:
        towns = []
    is_exact = any(match.is_exact for match in matches)
    return _Verdict(Match(towns, [], is_exact), is_guess=True, is_open=True)


def _read(address: Address, lookup: Lookup, findings: Findings) -> _Reading:
    """Raises ValueError for a country or a state that cannot be."""
    city, *rest = (part.strip() for part in address.city.split(","))
    if not all(map(regions.named, rest)):
        city, rest = address.city, []
    allowed = set[Region]()
    if address.country:
        allowed = regions.countries_named(address.country)
    elif lookup.within:
        allowed = regions.named(lookup.within)
    form = (bool(rest), bool(address.state), bool(allowed))
    for text in reversed(rest):
        allowed = _within(allowed, text)
        if not allowed:
            raise ValueError(f"the parts of {str(address)!r:.80} disagree; correct one")
    if address.state:
        allowed = _in_state(allowed, address.state, lookup, findings)
    others = regions.named(address.state or address.country) - allowed
    if others and sum(form) == 1:
        return _Reading(Query(city, frozenset(allowed | others)), form, frozenset(allowed))
    return _Reading(Query(city, frozenset(allowed)), form)


def _within(allowed: set[Region], text: str) -> set[Region]:
    named = regions.named(text)
    territories = {region for region in named if region.country in regions.US_TERRITORIES}
    return regions.narrowed(allowed, named) or (territories if Region("US") in allowed else set())


def _in_state(allowed: set[Region], state: str, lookup: Lookup, findings: Findings) -> set[Region]:
    named = regions.named(state)
    if found := regions.narrowed(allowed, {region for region in named if region.state}):
        return found
    if not allowed and not named:
        raise ValueError(f"the state {state!r:.60} is not known; add a column of countries")
    # What has a state of its own is a country: "DE" with "Bayern" is not Delaware.
    allowed = {region for region in allowed if not region.state} or allowed
    countries = {region.country for region in allowed}
    if countries <= {"US"} and (found := _within(allowed, state)):
        return found
    if states := [name for country in countries - {"GB"} for name in regions.states_of(country)]:
        raise ValueError(f"there is no state {state!r:.60} there; {suggest(state, states)}")
    findings.warn(
        f"{lookup.label}: the states or counties of {Region(min(countries))} are not known, so its "
        "towns are found by name alone; `check` shows each match"
    )
    return allowed
