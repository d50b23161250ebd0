"""`interface.json` is what has been released. It may grow, but no entry may go or change."""

import argparse
import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path

from pydantic import BaseModel

import varfl_fast as vf
from varfl_fast.cli.arguments import build_parser


def signature(function):
    """The parameters in order, with their defaults. "*" marks those that are keywords only."""
    parameters = inspect.signature(function).parameters.values()
    return [
        "*" * (p.kind == p.KEYWORD_ONLY)
        + p.name
        + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def members(name, kind):
    found = {}
    if issubclass(kind, BaseModel):
        found[f"{name} has"] = list(kind.model_fields)
    elif issubclass(kind, Exception):
        found[f"{name} has"] = [base.__name__ for base in kind.__mro__]
    else:
        found[f"{name}()"] = signature(kind)
        found[f"{name} has"] = [field.name for field in fields(kind)] if is_dataclass(kind) else []
    for member, value in vars(kind).items():
        if member.startswith("_"):
            continue
        if inspect.isfunction(value):
            found[f"{name}.{member}()"] = signature(value)
        elif isinstance(value, property):
            found[f"{name} has"].append(member)
    return found


def interface():
    found = {}
    for prefix, module in (("", vf), ("plots.", vf.plots)):
        for name in module.__all__:
            value = getattr(module, name)
            is_class = inspect.isclass(value)
            found |= members(name, value) if is_class else {f"{prefix}{name}()": signature(value)}
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        found[f"varfl-fast {name} has"] = list(parser._option_string_actions)
    return found


def test_every_released_name_argument_and_flag_remains():
    released, now = json.loads(Path(__file__).with_name("interface.json").read_text()), interface()
    for name, promised in released.items():
        assert set(promised) <= set(now[name]), name
        if name.endswith("()"):
            positional = [parameter for parameter in promised if not parameter.startswith("*")]
            assert now[name][: len(positional)] == positional, name
            assert all("=" in new for new in set(now[name]) - set(promised)), name
    assert set(now) == set(released), "record new public names in interface.json"
