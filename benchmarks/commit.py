"""Another commit's solver in a process of its own, to be timed in turns with today's code."""

import io
import multiprocessing
import subprocess
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DEFAULT = "c82ae72"
# The arguments of an option `--against [COMMIT]`.
OPTION = {
    "nargs": "?",
    "const": DEFAULT,
    "metavar": "COMMIT",
    "help": f"also run that commit's solver, or with no commit {DEFAULT}'s",
}
_prepared = []


class MissingCommitError(Exception):
    pass


class Commit:
    """Runs jobs in which `import varfl_fast` gives the commit's package.

    A job is made by `prepare(*arguments)`, a top-level function in a module that both versions can
    import. It takes no arguments, and returns plain numbers or arrays.
    """

    def __init__(self, name, pool):
        self.name, self._pool = name, pool

    def prepare(self, prepare, *arguments):
        self._pool.submit(_prepare, prepare, arguments).result()

    def run(self):
        """(the answer, seconds) of the job that was prepared last."""
        return self._pool.submit(_run).result()


def unpacked(commit):
    """A folder with the commit's package, named by its hash. It is kept, with its kernels."""
    name = _git(commit, "rev-parse", "--short", "--verify", f"{commit}^{{commit}}").decode().strip()
    folder = ROOT / "build" / "commits" / name
    if not folder.exists():
        archive = _git(commit, "archive", "--format=zip", name, "varfl_fast")
        folder.parent.mkdir(parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=folder.parent))
        zipfile.ZipFile(io.BytesIO(archive)).extractall(unfinished)
        unfinished.rename(folder)
    return folder


@contextmanager
def started(commit):
    folder, context = unpacked(commit), multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, _import_from, (folder,)) as pool:
        yield Commit(folder.name, pool)


def _git(commit, *arguments):
    try:
        return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        raise MissingCommitError(f"git cannot give the package at commit {commit}") from error


def _import_from(folder):
    sys.path.insert(0, str(folder))
    import varfl_fast

    assert Path(varfl_fast.__file__).is_relative_to(folder)


def _prepare(prepare, arguments):
    _prepared[:] = [prepare(*arguments)]


def _run():
    began = time.perf_counter()
    return _prepared[0](), time.perf_counter() - began
