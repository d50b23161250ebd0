"""Changes to a parsed config by dotted key, as `--set search.method=ga` gives them."""

import copy
import tomllib
from typing import Any

from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.labelled.labels import default_names

_QUANTITIES = ("demand", "unit_cost", "price", "factor")
_LISTS = ("outage", "group", "coverage")


def parse_override(text: str) -> tuple[str, Any]:
    """Split `search.method=ga` into its key and its value."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        message = "is not an override; write KEY=VALUE, as in search.method=ga"
        raise InputError(Problem(repr(text), message))
    return key.strip(), parse_value(value)


def parse_value(text: str) -> Any:
    """The TOML value that `text` spells, or else the text itself."""
    try:
        document = tomllib.loads(f"value = {text.strip()}")
    except (ValueError, RecursionError):
        return text.strip()
    return document["value"] if len(document) == 1 else text.strip()


def apply_override(document: dict[str, Any], key: str, value: Any) -> None:
    """Set one dotted key in `document`. A value of None removes the key."""
    parts = key.split(".")
    if not all(parts):
        raise _refusal(key, "is not a key; join names with dots, as in search.method")
    table = document
    if parts[0] in ("site", "client", "supplier") and len(parts) > 1:
        table, parts = _member(document, parts)
    if len(parts) > 1 and parts[-2] in _LISTS and parts[-1].isdecimal():
        return _set_entry(document, key, value)
    path = iter(parts[:-1])
    for part in path:
        inner = table.setdefault(part, [] if part in _LISTS else {})
        if part in _LISTS and isinstance(inner, dict):
            inner = table[part] = [inner]
        is_list = isinstance(inner, list) and (bool(inner) or part in _LISTS)
        if is_list and all(isinstance(each, dict) for each in inner):
            inner = _entry(inner, next(path, ""), part, key)
        if not isinstance(inner, dict):
            if part not in _QUANTITIES:
                raise _refusal(key, f"{part} holds a value, not a table; set {part} as a whole")
            inner = table[part] = {"fuzzy": inner}
        table = inner
    if value is None:
        table.pop(parts[-1], None)
    else:
        table[parts[-1]] = copy.deepcopy(value.tolist() if hasattr(value, "tolist") else value)


def _set_entry(document: dict[str, Any], key: str, value: Any) -> None:
    """Set the keys of one numbered table at once, as in outage.1={chance=0.1}."""
    if not isinstance(value, dict):
        raise _refusal(key, f"is a table; set one of its keys, as in {key}.KEY=VALUE")
    for name, inner in value.items():
        apply_override(document, f"{key}.{name}", inner)


def _entry(entries: list[dict[str, Any]], choice: str, part: str, key: str) -> dict[str, Any]:
    """One of a list of tables, by its name or number. The next free number adds one."""
    by_choice = {str(number): entry for number, entry in enumerate(entries, 1)}
    by_choice |= {str(entry["name"]): entry for entry in entries if "name" in entry}
    if choice in by_choice:
        return by_choice[choice]
    if part in _LISTS and choice == str(len(entries) + 1):
        entries.append({})
        return entries[-1]
    message = f"choose one of the tables by number, as in {part}.1.{key.rpartition('.')[2]}"
    raise _refusal(key, f"{part} holds {len(entries)}; {message}")


def _member(document: dict[str, Any], parts: list[str]) -> tuple[dict[str, Any], list[str]]:
    """The table of the site or client that a key names, and the rest of the key."""
    key, owner = ".".join(parts), parts[0]
    if len(parts) < 3:
        raise _refusal(key, f"write {owner}.NAME.KEY, as in site.S1.capacity")
    # A name may hold dots, so the key is found from the right.
    nested = (*_QUANTITIES, "options", "products")
    field = next((k for k in range(2, len(parts)) if parts[k] in nested), len(parts) - 1)
    name = ".".join(parts[1:field]).strip('"')
    members = document.setdefault(owner, {})
    if isinstance(members, dict) and isinstance(members.setdefault(name, {}), dict):
        return members[name], parts[field:]
    listed = members if isinstance(members, list) else []
    by_name = {
        str(member.get("name", default)): member
        for default, member in zip(default_names(owner, len(listed)), listed, strict=True)
        if isinstance(member, dict)
    }
    if name not in by_name:
        raise _refusal(key, f"there is no {owner} {name!r}; {suggest(name, by_name)}")
    return by_name[name], parts[field:]


def _refusal(key: str, message: str) -> InputError:
    return InputError(Problem(f"override {key}", message))
