"""Checkpoints: a zip archive of `state.json` and `arrays.bin`, with no pickle.

In the JSON an array is {"array": [dtype, shape, offset]}, pointing into `arrays.bin`. The zip's
checksums reveal damage.
"""

import io
import json
import math
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from varfl_fast.files.writing import write_files
from varfl_fast.model import upgrades
from varfl_fast.model.arrays import State
from varfl_fast.model.errors import CheckpointError, OutputError, Problem
from varfl_fast.model.settings import Settings
from varfl_fast.model.version import FORMAT, __version__

_DTYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}
_START_OVER = "run without --resume to start over"


class Checkpoint:
    """Saves a job to `path` about every `interval` seconds; with `resume`, continues from it.

    Resuming from a file that does not exist starts afresh. Without `resume`, a file already there
    is kept as `<name>.previous`. A failed save does not stop the job: `error` holds the last one.
    """

    def __init__(
        self, path: str | os.PathLike[str], resume: bool = False, interval: float = 1.0
    ) -> None:
        self.path, self.resume, self.interval = Path(path), resume, interval
        self.error: OutputError | None = None
        self._is_ours = resume

    def load(self, identity: State) -> State | None:
        if not (self.resume and self.path.exists()):
            return None
        saved = self._read()
        try:
            differences = _differences(saved["identity"], json.loads(json.dumps(identity)))
            state = dict(saved["state"])
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise self.damaged() from error
        if differences:
            message = f"belongs to {differences}; restore them, or {_START_OVER}"
            raise CheckpointError(Problem(str(self.path), message))
        return state

    def save(self, identity: State, state: State) -> None:
        arrays, archive = io.BytesIO(), io.BytesIO()

        def encode(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return value.item()
            dtype, offset = _DTYPES[value.dtype.kind], arrays.tell()
            arrays.write(value.astype(dtype).tobytes())
            return {"array": [dtype, value.shape, offset]}

        head = {"format": FORMAT, "version": __version__, "identity": identity, "state": state}
        with zipfile.ZipFile(archive, "w") as file:
            file.writestr("state.json", json.dumps(head, default=encode))
            file.writestr("arrays.bin", arrays.getvalue())
        contents = {}
        if not self._is_ours:
            with suppress(OSError):
                contents[self.path.with_name(self.path.name + ".previous")] = self.path.read_bytes()
        try:
            write_files(contents | {self.path: archive.getvalue()})
            self._is_ours, self.error = True, None
        except OutputError as error:
            self.error = error

    def damaged(self) -> CheckpointError:
        return CheckpointError(Problem(str(self.path), f"the checkpoint is damaged; {_START_OVER}"))

    def _read(self) -> State:
        try:
            with zipfile.ZipFile(self.path) as file:
                # Stored members cannot unpack to more than the file holds.
                if any(member.compress_type != zipfile.ZIP_STORED for member in file.infolist()):
                    raise ValueError("a member is compressed")
                text, arrays = file.read("state.json"), file.read("arrays.bin")
            version = json.loads(text)["format"]
            if version == FORMAT:
                return dict(json.loads(text, object_hook=lambda value: _decode(value, arrays)))
        except Exception as error:
            # Damaged bytes surface from zipfile, zlib, json and NumPy as a dozen kinds of error.
            raise self.damaged() from error
        message = f"has format {version!r:.20}, but this release reads {FORMAT}; upgrade varfl_fast"
        raise CheckpointError(Problem(str(self.path), message))


def _decode(value: dict[str, Any], arrays: bytes) -> Any:
    if set(value) != {"array"} or not isinstance(value["array"], list):
        return value
    dtype, shape, offset = value["array"]
    if dtype not in _DTYPES.values():
        raise ValueError(f"unknown array type {dtype}")
    return np.frombuffer(arrays, dtype, math.prod(shape), offset).reshape(shape).copy()


def _differences(saved: State, wanted: State) -> str:
    if saved["data"] != wanted["data"]:
        return "other data: the sites, clients, lanes or limits have changed"
    if saved["request"] != wanted["request"]:
        return f"another command or other arguments ({json.dumps(saved['request']):.200})"
    before, now = _flat(upgrades.settings(Settings, saved["settings"])), _flat(wanted["settings"])
    # A time limit belongs to one command, and earlier releases knew no tolerance.
    free = {"time_limit"} | {"evaluation.validation_tolerance"} - _flat(saved["settings"]).keys()
    keys = [key for key in now if key not in free and before[key] != now[key]]
    changed = [f"{key} was {before[key]}, now {now[key]}" for key in keys]
    return f"other settings ({'; '.join(changed)})" if changed else ""


def _flat(settings: State) -> State:
    groups = {name: group for name, group in settings.items() if isinstance(group, dict)}
    nested = {f"{name}.{key}": group[key] for name, group in groups.items() for key in group}
    return {key: settings[key] for key in settings if key not in groups} | nested
