"""Reading a long history list, against pandas, which only parses and pivots it."""

import json

import numpy as np
import pytest

from benchmarks.test_scaling import PEAK_BYTES, on_linux
from tests.cli.running import python

CLIENTS = 1000
CONFIG = """
sites.file = "sites.csv"
clients.file = "clients.csv"
lanes.rate = 1
history.file = "history.csv"
"""
# Each reader's imports, its timed step, and then the periods x clients that it found.
READERS = {
    "ours": (
        "import varfl_fast.files.tables.history.reader, varfl_fast.files.config as config",
        "found = config.load(folder / 'config.toml').instance.demand",
        "np.array([np.add(d.shift.parameters, d.corners[0]) for d in found]).T",
    ),
    "pandas": (
        "import pandas as pd",
        "found = pd.read_csv(folder / 'history.csv', dtype={'client': 'category'})"
        ".pivot(index='week', columns='client', values='demand')",
        "found.to_numpy()",
    ),
}


def write_project(folder, rows):
    """Illustrative demands with two decimals, of which most differ. Returns weeks x clients."""
    demand = np.random.default_rng(0).uniform(0, 10_000, (rows // CLIENTS, CLIENTS)).round(2)
    lines = (f"{week},C{j:04},{value}\n" for (week, j), value in np.ndenumerate(demand))
    (folder / "history.csv").write_text("week,client,demand\n" + "".join(lines))
    clients = "".join(f"C{j:04},9,{j},0\n" for j in range(CLIENTS))
    (folder / "clients.csv").write_text("name,price,x,y\n" + clients)
    (folder / "sites.csv").write_text("name,capacity,fixed_cost,x,y\nS,1,1,0,0\n")
    (folder / "config.toml").write_text(CONFIG)
    return demand


@on_linux
@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("rows", [100_000, 1_000_000])
def test_history_list(timed, tmp_path, rows, reader):
    expected, (imports, step, values) = write_project(tmp_path, rows), READERS[reader]
    code = f"""
import json, pathlib, sys, time, numpy as np
{imports}
folder, before, began = pathlib.Path(sys.argv[1]), {PEAK_BYTES}, time.perf_counter()
{step}
print(json.dumps(dict(seconds=time.perf_counter() - began, added_bytes={PEAK_BYTES} - before)))
np.save(folder / "found.npy", {values})
"""
    runs = []
    timed(f"history {rows}", reader, lambda: runs.append(python(code, tmp_path).out), 3, False)
    timed.figures.update(min(map(json.loads, runs), key=lambda run: run["seconds"]))
    np.testing.assert_allclose(np.load(tmp_path / "found.npy"), expected, atol=1e-8)
