"""What the pages point to is there: pages, headings, images and source code."""

import re

import pytest

from tests.manual.pages import GROUPED, INDEX, PAGES, text_of
from tests.paths import ROOT

PACKAGE = ROOT / "varfl_fast"
# A page gives a path from the root of the project, or from that of the package.
BASES = ROOT, PACKAGE
FOLDERS = {"varfl_fast", "tests", "benchmarks", "data", ".ci"} | {
    path.parent.name for path in PACKAGE.glob("*/__init__.py")
}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def source_paths(text):
    quoted = re.findall(r"`([\w./-]+)`", text)
    return [
        path
        for path in quoted
        if path.endswith(".py") or ("/" in path and path.partition("/")[0] in FOLDERS)
    ]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", text_of(page)):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.is_file(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


@pytest.mark.parametrize("page", PAGES)
def test_the_source_paths_that_a_page_names_exist(page):
    paths = source_paths(text_of(page))
    assert [path for path in paths if not any((base / path).exists() for base in BASES)] == []


@pytest.mark.parametrize("page", PAGES)
def test_the_modules_that_a_page_runs_exist(page):
    for module in re.findall(r"python -m ((?:benchmarks|varfl_fast)[\w.]*)", text_of(page)):
        path = ROOT.joinpath(*module.split("."))
        assert path.with_suffix(".py").is_file() or (path / "__main__.py").is_file(), module


@pytest.mark.parametrize("page", PAGES)
def test_a_name_that_links_to_code_is_defined_there(page):
    for name, target in re.findall(r"\[`([\w.]+)`\]\(([^)]+\.py)\)", text_of(page)):
        code = ((ROOT / page).parent / target).read_text(encoding="utf-8")
        for part in name.split("."):
            assert re.search(rf"\b(def|class) {part}\b", code), f"{name} in {target}"


def test_the_index_lists_every_page_under_its_group():
    sections = re.findall(r"## (.*)\n([^#]*)", text_of(INDEX))
    listed = [
        f"docs/{target}"
        for group, text in sections
        for target in re.findall(rf"\]\(({group.lower()}/[^)]+)\)", text)
    ]
    assert sorted(listed) == GROUPED
    assert list(ROOT.glob("docs/*.md")) == [ROOT / INDEX]


def test_the_readme_points_to_every_group():
    groups = {page.split("/")[1] for page in GROUPED}
    assert all(f"]({INDEX}#{group})" in text_of("README.md") for group in groups)
