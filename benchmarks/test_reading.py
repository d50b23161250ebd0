"""Reading a long list, against pandas, which only parses and pivots it."""

import json

import numpy as np
import pytest

from benchmarks.test_scaling import PEAK_BYTES, on_linux
from tests.cli.running import python

TABLES = 'sites.file = "sites.csv"\nclients.file = "clients.csv"\n'
IMPORTS = {
    "ours": "import varfl_fast.files.tables.history.reader, varfl_fast.files.config as config",
    "pandas": "import pandas as pd",
}
# Each kind of list: its columns, its clients, its keys, and its matrix in the instance.
HISTORY = (
    ("week", "client", "demand"),
    1000,
    'lanes.rate = 1\nhistory.file = "list.csv"',
    "np.array([np.add(d.shift.parameters, d.corners[0]) for d in found.demand]).T",
)
LANES = ("site", "client", "cost"), 2000, 'lanes.file = "list.csv"', "found.transport_cost"
LISTS = {"history": HISTORY, "history, as exported": HISTORY, "lanes": LANES}


def write_project(folder, kind, rows):
    """Illustrative values with two decimals, of which most differ. Returns their matrix.

    The export has a byte-order mark, CRLF, semicolons, decimal commas and quoted accents.
    """
    columns, count, keys, _ = LISTS[kind]
    is_export = "exported" in kind
    values = np.random.default_rng(0).uniform(0, 10_000, (rows // count, count)).round(2)
    clients = [f'"Zürich {j:04}"' if is_export else f"C{j:04}" for j in range(count)]
    sites = [f"S{i:04}" for i in range(len(values) if kind == "lanes" else 1)]
    firsts = sites if kind == "lanes" else range(len(values))
    lines = (f"{firsts[i]},{clients[j]},{value}\n" for (i, j), value in np.ndenumerate(values))
    text = ",".join(columns) + "\n" + "".join(lines)
    if is_export:
        text = "\ufeff" + text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    files = {
        "list.csv": text,
        "clients.csv": "name,price,demand,x,y\n" + "".join(f"{c},9,1,1,0\n" for c in clients),
        "sites.csv": "name,capacity,fixed_cost,x,y\n" + "".join(f"{s},1,1,1,1\n" for s in sites),
        "config.toml": TABLES + keys,
    }
    for name, content in files.items():
        (folder / name).write_bytes(content.encode())
    return values


def reading(kind, reader):
    """The timed step, and then the matrix that it found."""
    (index, columns, values), _, _, matrix = LISTS[kind]
    if reader == "ours":
        return "found = config.load(folder / 'config.toml').instance", matrix
    options = {"dtype": dict.fromkeys(("site", "client"), "category")}
    options |= {"sep": ";", "decimal": ","} if "exported" in kind else {}
    pivot = f"pivot(index={index!r}, columns={columns!r}, values={values!r})"
    return f"found = pd.read_csv(folder / 'list.csv', **{options}).{pivot}", "found.to_numpy()"


@on_linux
@pytest.mark.parametrize("reader", IMPORTS)
@pytest.mark.parametrize("rows", [100_000, 1_000_000])
@pytest.mark.parametrize("kind", LISTS)
def test_long_list(timed, tmp_path, kind, rows, reader):
    expected, (step, values) = write_project(tmp_path, kind, rows), reading(kind, reader)
    code = f"""
import json, pathlib, sys, time, numpy as np
{IMPORTS[reader]}
folder, before, began = pathlib.Path(sys.argv[1]), {PEAK_BYTES}, time.perf_counter()
{step}
print(json.dumps(dict(seconds=time.perf_counter() - began, added_bytes={PEAK_BYTES} - before)))
np.save(folder / "found.npy", {values})
"""
    runs = []
    group = f"reading {kind} {rows}"
    timed(group, reader, lambda: runs.append(python(code, tmp_path).out), 3, False)
    timed.figures.update(min(map(json.loads, runs), key=lambda run: run["seconds"]))
    np.testing.assert_allclose(np.load(tmp_path / "found.npy"), expected, atol=1e-8)
