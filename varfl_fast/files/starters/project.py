"""Writes a small project that runs as it is, for a new user to edit."""

import os
import re
from importlib import resources
from pathlib import Path

from varfl_fast.files.starters.workbook import as_workbook
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.errors import InputError, OutputError, Problem


def write_starter(
    folder: str | os.PathLike[str],
    least_cost: bool = False,
    excel: bool = False,
    chain: bool = False,
) -> list[Path]:
    """Write the project and return its files, the config first.

    Nothing is written if one of the files exists, and nothing is left if one cannot be written.
    """
    folder = Path(folder)
    if os.path.lexists(folder) and not folder.is_dir():
        raise refusal(str(folder), "is not a folder; choose another name")
    templates = resources.files("varfl_fast.files") / "starters"
    templates /= "chain" if chain else "least_cost" if least_cost else "profit"
    tables = re.findall(r'(?m)^file = "(.+?)"', (templates / "config.toml").read_text("utf-8"))
    files = {name: (templates / name).read_bytes() for name in ("config.toml", *tables)}
    files = as_workbook(files) if excel else files
    paths = [folder / name for name in files]
    if taken := [path for path in paths if os.path.lexists(path)]:
        message = "already exists and is never overwritten; choose another folder, or move it"
        raise InputError(*(Problem(str(path), message) for path in taken))
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            with path.open("xb") as stream:
                written.append(path)
                stream.write(files[path.name])
    except OSError as error:
        for path in written:
            path.unlink()
        raise OutputError(
            f"cannot write to {folder} ({error.strerror}); choose another folder"
        ) from None
    return paths
