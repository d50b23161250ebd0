import sys

import pytest

from tests.files.projects import mentions, problems, save
from varfl_fast.files.config import load
from varfl_fast.files.starters.project import write_starter
from varfl_fast.model.errors import OutputError


def test_the_starter_loads_without_a_warning(tmp_path):
    paths = write_starter(tmp_path / "new" / "project")
    assert [path.name for path in paths] == ["config.toml", "sites.csv", "clients.csv", "lanes.csv"]
    config = load(paths[0])
    assert (config.instance.n_sites, config.instance.n_clients, config.warnings) == (4, 8, ())


def test_the_limits_that_it_suggests_work(tmp_path):
    path = write_starter(tmp_path)[0]
    head, _, limits = path.read_text().partition("[limits]")
    instance = load(save(path, f"{head}[limits]{limits.replace('# ', '')}")).instance
    assert (instance.max_sites, instance.status) == (1, ("free", "free", "open", "closed"))


def test_nothing_is_written_when_a_file_exists(tmp_path):
    mine = save(tmp_path / "lanes.csv", "mine")
    assert mentions(problems(write_starter, tmp_path), "lanes.csv", "already exists")
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")


def test_a_folder_that_cannot_be_made(tmp_path):
    file = save(tmp_path / "file", "")
    assert mentions(problems(write_starter, file), "not a folder")
    with pytest.raises(OutputError, match="choose another folder"):
        write_starter(file / "project")


@pytest.mark.parametrize("least_cost", [False, True])
def test_the_workbook_holds_the_same_network(tmp_path, least_cost):
    plain = load(write_starter(tmp_path / "csv", least_cost)[0])
    paths = write_starter(tmp_path / "excel", least_cost, excel=True)
    book = load(paths[0])
    assert [path.name for path in paths] == ["config.toml", "network.xlsx"]
    assert (book.instance.fingerprint(), book.warnings) == (plain.instance.fingerprint(), ())
    assert book.instance.must_serve.all() == least_cost


def test_what_the_least_cost_starter_suggests_works(tmp_path):
    path = write_starter(tmp_path, least_cost=True)[0]
    head, _, more = path.read_text().partition("lines below.")
    instance = load(save(path, head + more.replace("# ", ""))).instance
    assert (instance.coverage[0].within, instance.outages[0].sites) == (550, ("Rotterdam",))


def test_a_workbook_needs_the_report_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    assert mentions(problems(write_starter, tmp_path, excel=True), ".[report]")
    assert not list(tmp_path.iterdir())
