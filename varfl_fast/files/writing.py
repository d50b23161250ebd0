"""Writes files so that a crash or a full disk never damages what was there."""

import os
import tempfile
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from varfl_fast.model.errors import InputError, OutputError, Problem


def check_writable(folder: Path, names: tuple[str, ...] = ()) -> None:
    """Create `folder` and prove that it takes the files `names`, before any time is spent."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except (OSError, ValueError) as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else _reason(error)
        message = f"cannot write there ({reason}); choose a folder that you can write to"
        raise InputError(Problem(str(folder), message)) from error
    for name in names:
        if (folder / name).is_dir():
            message = "is a folder, but a result goes there; move it or choose another folder"
            raise InputError(Problem(str(folder / name), message))
        # Drafts that a killed run left behind.
        for draft in folder.glob(f".{name}.{'?' * 32}.tmp"):
            with suppress(OSError):
                draft.unlink()


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all the files beside their places, and only then move them in."""
    drafts = {path: path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp") for path in contents}
    path = next(iter(contents))
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OutputError(
            f"{path}: could not be written ({_reason(error)}), and any earlier copy is intact; "
            "free some space, close any program that holds it, or choose another folder"
        ) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
