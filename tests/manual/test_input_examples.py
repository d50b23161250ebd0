from tests.files.projects import load_tables, load_text, save
from tests.manual.pages import blocks


def test_the_config_page_adds_up_to_one_config(tmp_path):
    network, correlation, limits, _ = blocks("docs/reference/config.md", "toml")
    history = blocks("docs/reference/histories.md", "toml")[0]
    save(tmp_path / "weeks.csv", blocks("docs/reference/histories.md", "csv")[0])
    instance = load_text(tmp_path, network + correlation + history + limits).instance
    hills = instance.demand[1]
    assert [corner + hills.shift.parameters[0] for corner in hills.corners] == [34, 44, 44, 49]
    assert (instance.status, instance.demand_correlation) == (("open", "closed"), 0.5)


def test_the_data_frame_example():
    names = {}
    exec(blocks("docs/reference/tables.md", "python")[0], names)
    assert names["instance"].transport_cost.tolist() == [[9.5, 19.5], [17, 11.5]]


def test_the_planning_pages_add_up_to_one_config(tmp_path):
    network = blocks("docs/how-to/planning.md", "toml")[0]
    outage = blocks("docs/how-to/risks.md", "toml")[0]
    config = load_text(tmp_path, network + outage)
    instance = config.instance
    assert instance.candidates.names == ("Lyon", "Metz:small", "Metz:large")
    assert (instance.outages[0].together, config.warnings) == (True, ())


def test_the_chain_of_the_page_and_its_override(tmp_path):
    text = blocks("docs/how-to/chains.md", "toml")[0]
    config = load_text(tmp_path, text, {"client.Paris.products.Dry.demand": 80})
    assert [demand.likely for demand in config.instance.wants.demand] == [80, 10]
    assert (config.instance.supplier_names, config.warnings) == (("Mill",), ())


def test_both_tables_of_options(tmp_path):
    rest = {"clients": "name,demand\nA,1", "lanes": "site,client,cost\nLyon,A,1\nMetz,A,2"}
    for sites in blocks("docs/how-to/planning.md", "csv"):
        candidates = load_tables(tmp_path, sites=sites, **rest).instance.candidates
        assert candidates.names[1:] == ("Metz:small", "Metz:large")
        assert candidates.fixed_cost.tolist() == [120, 104, 146]
