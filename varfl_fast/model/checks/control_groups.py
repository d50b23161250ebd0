"""The limits that Linux's control groups put on this process, as a container or a batch job does.

A limit on any group above ours binds too. Where the files are missing, there is no limit.
"""

import math
import os
import re
from functools import cache
from pathlib import Path, PurePosixPath


def cpu_quota(root: Path = Path("/")) -> float:
    """How many cores' worth of time this process may use."""
    quotas = [math.inf]
    for folder in _groups(root, "cpu"):
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        pairs = _numbers(folder / "cpu.max"), version_1
        quotas += [pair[0] / pair[1] for pair in pairs if len(pair) == 2]
    return min(quotas)


def memory_quota(root: Path = Path("/")) -> float:
    """How many bytes this process may use."""
    names = "memory.max", "memory.limit_in_bytes"
    files = (folder / name for folder in _groups(root, "memory") for name in names)
    return min((limit for file in files for limit in _numbers(file)), default=math.inf)


@cache
def _groups(root: Path, controller: str) -> tuple[Path, ...]:
    """The folders of our group and of those above it, in both versions of the hierarchy."""
    own: dict[str, PurePosixPath] = {}
    for line in _text(root / "proc/self/cgroup").splitlines():
        if match := re.fullmatch(r"\d+:([^:]*):(.*)", line):
            own |= dict.fromkeys(match[1].split(","), PurePosixPath(match[2]))
    # A container sees its own group at the usual place, even if /proc is hidden.
    folders = [root / "sys/fs/cgroup", root / "sys/fs/cgroup" / controller]
    for line in _text(root / "proc/self/mountinfo").splitlines():
        match = re.fullmatch(r"(?:\S+ ){3}(\S+) /(\S*) .* - (cgroup2?) \S+ (\S+)", line)
        if not match or (match[3] == "cgroup" and controller not in match[4].split(",")):
            continue
        top, mount = PurePosixPath(_unescaped(match[1])), root / _unescaped(match[2])
        group = own.get(controller if match[3] == "cgroup" else "", top)
        is_inside = group.is_relative_to(top) and ".." not in group.parts
        below = group.relative_to(top) if is_inside else PurePosixPath()
        folders += [mount / part for part in (below, *below.parents)]
    return tuple(dict.fromkeys(folders))


def _unescaped(path: str) -> str:
    """The kernel writes a space in a mount's path as an octal escape."""
    return re.sub(r"\\([0-7]{3})", lambda digits: chr(int(digits[1], 8)), path)


def _numbers(path: Path) -> list[int]:
    """The positive numbers in a file. No limit is written as "max" or as -1."""
    return [int(word) for word in _text(path).split() if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
