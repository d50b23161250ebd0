"""Gathers the limits, rules, service targets and risks of a config as an instance's arguments."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from varfl_fast.files.network.roster import UNREADABLE, NameIndex, Roster, label_key
from varfl_fast.model.checks.findings import Findings, counted, listing
from varfl_fast.model.checks.planning import explain_share
from varfl_fast.model.errors import Problem, suggest
from varfl_fast.model.planning import Outage

_LIMITS = ("min_sites", "max_sites", "budget")
_CORRELATIONS = {
    "demand": "demand_correlation",
    "unit_cost": "cost_correlation",
    "price": "price_correlation",
}
_CONFIG_KEYS = {
    **{name: f"limits.{name}" for name in _LIMITS},
    **{argument: f"correlation.{key}" for key, argument in _CORRELATIONS.items()},
    "history": "history",
    "fill_rate": "service.fill_rate",
    "coverage": "service.coverage",
    "groups": "limits.group",
    "outages": "outage",
    "inbound_cost": "inbound",
}


def group_columns(document: Mapping[str, Any]) -> dict[str, str]:
    """The headings by which `[[limits.group]]` entries group the sites, and the key of each."""
    limits = document.get("limits")
    entries = _listed(limits.get("group")) if isinstance(limits, Mapping) else None
    return {
        entry["column"]: f"limits.group.{number}.column"
        for number, entry in enumerate(entries if isinstance(entries, list | tuple) else (), 1)
        if isinstance(entry, Mapping) and isinstance(entry.get("column"), str) and entry["column"]
    }


def _listed(entries: Any) -> Any:
    return [entries] if isinstance(entries, Mapping) else entries


@dataclass
class PlanningKeys:
    """`sites` is None if they could not be read. What names a site is then left unchecked."""

    document: Mapping[str, Any]
    sites: Roster | None
    suppliers: Roster | None
    findings: Findings
    # The config entry behind each group, where one entry makes several.
    _group_numbers: list[int] = field(default_factory=list)

    def arguments(self) -> dict[str, Any]:
        limits = self._section("limits", (*_LIMITS, "open", "closed", "group"))
        service = self._section("service", ("fill_rate", "coverage"))
        correlation = self._section("correlation", _CORRELATIONS)
        arguments = {_CORRELATIONS[key]: value for key, value in correlation.items()}
        if self.sites:
            self._force_statuses(self.sites, limits)
        if self.sites and not self.sites.is_partial:
            arguments |= {name: limits[name] for name in _LIMITS if name in limits}
            arguments |= self._by_name(self.sites, limits.get("group", []))
        for name in [name for name, value in arguments.items() if isinstance(value, str)]:
            self.findings.number(arguments.pop(name), self.findings.at(_CONFIG_KEYS[name]))
        if (lanes := self._factor_section()) is not None:
            arguments["freight_factor"] = self.document[lanes]["factor"]
        return arguments | service

    def place(self, problem: Problem) -> str | None:
        """The config key of an instance's problem, if it lies in one of these arguments."""
        match problem.key:
            case ("freight_factor",):
                return self.findings.at(f"{self._factor_section()}.factor")
            case (str(argument), *inner) if argument in _CONFIG_KEYS:
                if inner and isinstance(number := inner[0], int):
                    is_expanded = argument == "groups" and self._group_numbers
                    inner[0] = (self._group_numbers[number] if is_expanded else number) + 1
                return self.findings.at(".".join(map(str, (_CONFIG_KEYS[argument], *inner))))
        return None

    def _section(self, key: str, known: Any) -> dict[str, Any]:
        return self.findings.section(self.document.get(key, {}), key, known)

    def _factor_section(self) -> str | None:
        sections = ((key, self.document.get(key)) for key in ("lanes", "transport"))
        found = [key for key, table in sections if isinstance(table, Mapping) and "factor" in table]
        if len(found) > 1:
            self.findings.fault(
                self.findings.at("transport.factor"), "[lanes] has one too; keep one"
            )
        return found[0] if found else None

    def _by_name(self, sites: Roster, groups: Any) -> dict[str, Any]:
        """The arguments that name sites, which may be spelled as loosely as anywhere else."""
        index = sites.name_index()

        indexes = {"sites": index} | (
            {"suppliers": self.suppliers.name_index()} if self.suppliers else {}
        )

        def spelled(listed: Any, names: NameIndex = index) -> Any:
            if isinstance(listed, list | tuple):
                return [spelled(name, names) for name in listed]
            found = names.find(str(listed)) if type(listed) in (str, int) else None
            return listed if found is None else names.names[found]

        def with_sites(entries: Any) -> Any:
            if isinstance(entries, list | tuple):
                return [with_sites(entry) for entry in entries]
            if isinstance(entries, Mapping):
                return {
                    k: spelled(v, indexes[k]) if k in indexes else v for k, v in entries.items()
                }
            return entries

        def given(name: str) -> list[Any]:
            return [None if value is UNREADABLE else value for value in sites.column(name)]

        def is_left_out(name: Any) -> bool:
            return isinstance(name, str) and index.find(name) is None and index.is_left_out(name)

        requires = given("requires")
        for site, listed in enumerate(requires):
            names = listed if isinstance(listed, list | tuple) else [listed]
            # The instance cannot know why such a site is absent.
            for name in filter(is_left_out, names):
                self.findings.fault(sites.place("requires", site), index.explain_unknown(name))
                requires[site] = [other for other in names if not is_left_out(other)]
        return {
            "options": given("options"),
            "requires": spelled(requires),
            "groups": self._groups(sites, with_sites(groups)),
            "outages": self._outages(sites, with_sites(self.document.get("outage", []))),
        }

    def _groups(self, sites: Roster, entries: Any) -> Any:
        """An entry with a `column` stands for one group for each of that column's values."""
        if not isinstance(entries := _listed(entries), list | tuple):
            return entries
        groups = []
        for number, entry in enumerate(entries):
            is_by_column = isinstance(entry, Mapping) and "column" in entry
            made = self._groups_by(sites, entry, number) if is_by_column else [entry]
            groups += made
            self._group_numbers += [number] * len(made)
        return groups

    def _groups_by(self, sites: Roster, entry: Mapping[str, Any], number: int) -> list[Any]:
        findings, key = self.findings, f"limits.group.{number + 1}"
        limits = findings.section(entry, key, ("column", "value", "min_sites", "max_sites"))
        heading, only = (
            findings.text(limits.pop("column"), f"{key}.column"),
            limits.pop("value", None),
        )
        if heading and not sites.section:
            message = 'needs a table of sites; list the group here, as in sites = ["S1", "S2"]'
            findings.fault(findings.at(f"{key}.column"), message)
        if heading not in sites.labels:
            return []
        members: dict[str, list[str]] = {}
        spellings: dict[str, str] = {}
        for name, label in zip(sites.names, sites.labels[heading], strict=True):
            if isinstance(label, str):
                members.setdefault(spellings.setdefault(label_key(label), label), []).append(name)
        if only is not None:
            if (label := spellings.get(label_key(only))) is None:
                message = f"no site has {only!r:.40} under {heading!r}; {suggest(only, members)}"
                findings.fault(findings.at(f"{key}.value"), message)
                return []
            members = {label: members[label]}
        elif loose := [n for n, v in zip(sites.names, sites.labels[heading], strict=True) if not v]:
            findings.warn(f"{key}: {heading!r} is empty for {listing(loose)}, so in no such group")
        findings.note(f"{key}: {counted(len(members), 'group')} by {heading!r}: {listing(members)}")
        return [{**limits, "name": label, "sites": names} for label, names in members.items()]

    def _outages(self, sites: Roster, entries: Any) -> Any:
        """The config's outages, then one for the sites or suppliers of each `outage_chance`."""
        own = [Outage(chance, names) for chance, names in self._by_chance(sites).items()]
        if self.suppliers:
            own += [
                Outage(c, suppliers=names) for c, names in self._by_chance(self.suppliers).items()
            ]
        return (
            [*entries, *own] if isinstance(entries := _listed(entries), list | tuple) else entries
        )

    def _by_chance(self, roster: Roster) -> dict[float, list[str]]:
        by_chance: dict[float, list[str]] = {}
        for index, chance in enumerate(roster.column("outage_chance")):
            if isinstance(chance, float) and 0 < chance <= 1:
                by_chance.setdefault(chance, []).append(roster.names[index])
            elif isinstance(chance, float) and chance != 0:
                message = explain_share(chance)
                if roster.section and 1 < chance <= 100:
                    message += ", or if the whole column is in percent, put % in its heading"
                self.findings.fault(roster.place("outage_chance", index), message, "outage_chance")
        return by_chance

    def _force_statuses(self, sites: Roster, limits: Mapping[str, Any]) -> None:
        names, findings = sites.name_index(), self.findings
        for status, opposite in (("open", "closed"), ("closed", "open")):
            place, listed = findings.at(f"limits.{status}"), limits.get(status, [])
            listed = [listed] if isinstance(listed, str) else listed
            if not isinstance(listed, list | tuple) or not all(isinstance(n, str) for n in listed):
                message = f'{listed!r:.40} is not a list of names; write {status} = ["S1", "S2"]'
                findings.fault(place, message)
                continue
            for name in listed:
                index = names.find(name)
                if index is None:
                    if not sites.is_partial:
                        findings.fault(place, names.explain_unknown(name))
                elif sites.column("status")[index] == opposite:
                    message = (
                        f"site {name!r} must be {status} here, but {opposite} by "
                        f"{sites.place('status', index)}; remove it from one of the two"
                    )
                    findings.fault(place, message)
                else:
                    sites.set("status", index, status, place)
