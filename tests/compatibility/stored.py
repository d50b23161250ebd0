"""Reads what a release has stored, and compares it with what is computed now."""

import json
import shutil
import zipfile

import varfl_fast as vf


def holds(now, stored):
    """Whether all that was stored is still there. Later releases may add keys."""
    if isinstance(stored, dict):
        return all(holds(now[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


def at_most(value, limit, slack=1e-9):
    return value <= limit + slack * abs(limit)


def state_of(path):
    with zipfile.ZipFile(path) as file:
        return json.loads(file.read("state.json"))["state"]


def copy_of(path, folder):
    """A checkpoint to resume from, which may be written over."""
    return vf.Checkpoint(shutil.copy(path, folder / "checkpoint.zip"), True)


def standings(state):
    """Where each stage of a stored run stood."""
    ended = [standing for _, standing in state["ended"]]
    return ended + ([state["active"][1]["standing"]] if state["active"] else [])


def best_value(state):
    return min((standing["value"] for standing in standings(state)), default=float("inf"))
