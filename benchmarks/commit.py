"""Release 05fe240 in a process of its own, to be timed beside today's code in the same run."""

import io
import multiprocessing
import subprocess
import sys
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

RELEASE = "05fe240"
_prepared = []


class Release:
    """Runs jobs in which `import varfl_fast` gives the release.

    A job is made by `prepare(*arguments)`, a top-level function in a module that both versions can
    import. It takes no arguments, and returns plain numbers or arrays.
    """

    def __init__(self, pool):
        self._pool = pool

    def prepare(self, prepare, *arguments):
        self._pool.submit(_prepare, prepare, arguments).result()

    def run(self):
        """(the answer, seconds) of the job that was prepared last."""
        return self._pool.submit(_run).result()


@contextmanager
def started(folder):
    """Unpacks the release in `folder`, or skips the benchmark."""
    command = ["git", "archive", "--format=zip", RELEASE, "varfl_fast"]
    try:
        ran = subprocess.run(
            command, cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        pytest.skip(f"git cannot give release {RELEASE}: {error}")
    zipfile.ZipFile(io.BytesIO(ran.stdout)).extractall(folder)
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, _import_from, (folder,)) as pool:
        yield Release(pool)


def _import_from(folder):
    sys.path.insert(0, str(folder))
    import varfl_fast

    assert Path(varfl_fast.__file__).is_relative_to(folder)


def _prepare(prepare, arguments):
    _prepared[:] = [prepare(*arguments)]


def _run():
    began = time.perf_counter()
    return _prepared[0](), time.perf_counter() - began
