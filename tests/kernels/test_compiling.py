"""`varfl-fast compile`, and the cache that it fills."""

import ast
import json
import os
from pathlib import Path

import numba
import pytest

from tests.cli.running import finish, python, spawn
from tests.paths import ROOT
from varfl_fast.kernels.cache import check_folders
from varfl_fast.model.errors import OutputError

COMPILE = """
import json, varfl_fast as vf
from tests.kernels.jobs import signatures
vf.compile_kernels()
print(json.dumps(signatures()))
"""
WORK = """
import json
from tests.kernels.jobs import run_all, signatures
from varfl_fast.kernels.jit import on_compile
with on_compile(lambda: print("compiling")):
    run_all()
print(json.dumps(signatures()))
"""
# Modes do not stop root, so the faults are put where Numba meets them.
ONE_KERNEL = """
import errno, os, sys, tempfile

def refuse(*_, **__):
    raise OSError(errno.EROFS, "Read-only file system")

if "read-only" in sys.argv:
    tempfile.TemporaryFile = refuse
from varfl_fast.kernels.cache import seal
from varfl_fast.kernels.jit import kernel
from varfl_fast.model.errors import OutputError
if "unstored" in sys.argv:
    os.replace = refuse

@kernel
def entry(number):
    return number + 1

entry(1)
try:
    print(seal([entry]) if "seal" in sys.argv else len(entry.stats.cache_hits))
except OutputError as error:
    print(error)
"""


def kernels_in_the_source():
    return {
        ".".join([*path.relative_to(ROOT).with_suffix("").parts, node.name])
        for path in (ROOT / "varfl_fast").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.FunctionDef)
        and any(ast.unparse(mark).endswith("kernel") for mark in node.decorator_list)
    }


def test_after_compile_no_job_compiles():
    """Other tests fill this cache too, so the signatures themselves are compared as well."""
    ran = finish(spawn("compile", "--json"))
    assert ran.status == 0
    assert list(Path(ran.json["cache"]).rglob("*.nbc"))
    again = finish(spawn("compile"))
    assert (ran.json["cache"] in again.out.replace("\n", ""), again.err) == (True, "")
    compiled = json.loads(python(COMPILE).out)
    assert {name for name in compiled if compiled[name]} == kernels_in_the_source()
    *compilations, used = python(WORK).out.splitlines()
    assert json.loads(used) == compiled
    assert not compilations


def test_compile_fails_at_once_if_the_named_folder_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    named = tmp_path / "file" / "cache"
    ran = finish(spawn("compile", "--json", env=os.environ | {"NUMBA_CACHE_DIR": str(named)}))
    assert (ran.status, ran.out) == (1, "")
    assert "set NUMBA_CACHE_DIR" in " ".join(ran.err.split())
    assert "Compiling" not in ran.err


def test_compile_fails_if_a_kernel_has_no_folder(monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    with pytest.raises(OutputError, match="there is no folder"):
        check_folders([numba.njit(lambda: 0)])


@pytest.fixture
def one_kernel(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(ONE_KERNEL)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return lambda *words: finish(spawn(script, *words, command=(), env=env)).out.strip()


def test_a_sealed_cache_is_read_where_it_cannot_be_written(one_kernel, tmp_path):
    assert (one_kernel(), one_kernel("read-only")) == ("0", "0")
    assert Path(one_kernel("seal")).parent == tmp_path / "cache"
    os.utime(tmp_path / "script.py", (1, 1))
    assert one_kernel("read-only") == "1"


def test_a_kernel_that_cannot_be_stored_is_reported_and_nothing_is_sealed(one_kernel, tmp_path):
    assert "cannot be cached (Read-only file system)" in one_kernel("seal", "unstored")
    assert not list(tmp_path.rglob("complete-*"))
