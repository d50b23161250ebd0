"""A small network, written as tables, and ways to save and load it."""

import csv
import io

import pytest

from varfl_fast.files.config import load, pin
from varfl_fast.model.errors import InputError
from varfl_fast.model.instance import Instance

SITES = "name,capacity,fixed_cost\nZürich,1200,15000.5\n007,800,9000\n"
CLIENTS = "name,price,demand\nA,20,100\nB,21.5,250\nC,22,1300\n"
LANES = "site,A,B,C\nZürich,1,2,3.5\n007,4,5,6\n"
NETWORK = Instance(
    site_names=["Zürich", "007"],
    capacity=[1200, 800],
    fixed_cost=[15000.5, 9000],
    client_names=["A", "B", "C"],
    price=[20, 21.5, 22],
    demand=[100, 250, 1300],
    transport_cost=[[1, 2, 3.5], [4, 5, 6]],
)

INLINE = """
[[site]]
name = "North"
capacity = 100
fixed_cost = 8
unit_cost = { fuzzy = [7, 9, 10], shift = { uniform = [1, 2] } }

[[site]]
name = "St. Paul"
capacity = 50
fixed_cost = 5

[[client]]
name = "A"
price = 24
demand = { fuzzy = [18, 20, 22, 23], shift = { discrete = [[0, 0.75], [4, 0.25]] } }

[[client]]
name = "B"
shortage_cost = 30
demand = 10

[[client]]
name = "C"
price = 25
demand = [1, 2, 4]

[transport]
cost = [[1, 2, 3], [4, inf, 6]]
"""


def save(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def load_text(folder, content, overrides=None):
    """Whatever loads must also load the same once pinned, with nothing left to guess."""
    config = load(save(folder / "config.toml", content), overrides)
    if config.reading.tables:
        again = load(save(folder / "pinned.toml", pin(config.path, overrides)))
        assert again.instance.fingerprint() == config.instance.fingerprint()
        assert [table.guessed for table in again.reading.tables if table.guessed] == []
    return config


def load_tables(folder, overrides=None, **contents):
    """Load the network from files. `contents` replace them, and None leaves a file out."""
    config = ""
    for name, content in ({"sites": SITES, "clients": CLIENTS, "lanes": LANES} | contents).items():
        config += f"[{name}]\n"
        if content is not None:
            save(folder / f"{name}.csv", content)
            config += f'file = "{name}.csv"\n'
    return load_text(folder, config, overrides)


def problems(function, *arguments, **keywords):
    """The lines of the InputError that the call must raise."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return [str(problem) for problem in caught.value.problems]


def mentions(lines, *parts):
    """Whether one of the lines holds all the parts."""
    return any(all(part in line for part in parts) for line in lines)


def is_the_network(instance):
    return instance.fingerprint() == NETWORK.fingerprint()


def typed_rows(text):
    """The rows of CSV text, with numbers in every column but the first."""
    header, *rows = csv.reader(io.StringIO(text))
    return [header, *([row[0], *map(float, row[1:])] for row in rows)]
