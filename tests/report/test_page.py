"""The report says what the result holds, as text, in one offline file."""

import pickle
import subprocess
import sys
from functools import cache
from html.parser import HTMLParser

import pytest

from tests.paths import ROOT
from tests.report import cases
from varfl_fast.analysis.search_summary import unfinished_result
from varfl_fast.program.plan import Plan
from varfl_fast.report.pages.page import render_report, render_study
from varfl_fast.report.words import formats as wording
from varfl_fast.report.words import statements

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.under, self.attributes = html, {}, set()
        self.feed(html)
        self.prose = " ".join(self.under["p"])

    def handle_starttag(self, tag, attrs):
        self.under.setdefault(tag, [])
        self.attributes |= dict(attrs).keys()

    def handle_data(self, data):
        if data.strip():
            self.under[self.lasttag].append(data)


@cache
def report(name):
    return Parsed(render_report(*cases.solved(name), "<i>title</i>"))


@pytest.mark.parametrize("name", cases.NETWORKS)
def test_it_opens_with_the_decision_and_needs_nothing_else(name):
    page, result = report(name), cases.solved(name)[1]
    assert page.under["h1"][0][:20] == statements.decision(result)[:20]
    assert page.under["p"][1] == statements.headline(result)
    assert not page.attributes & {"src", "href", "xlink:href"}
    assert not {"script", "link"} & page.under.keys()
    assert not any(outside in page.html for outside in ("url(", "@import", "http:", "https:"))


def test_it_has_every_section_in_order():
    assert report("awkward").under["h2"] == [
        "The plan",
        "Where the money goes",
        "How bad it could be",
        "Where the goods go",
        "Each client's main site",
        "How far the goods travel",
        "Capacity against use",
        "Unmet demand",
        "Which estimates drive the risk",
        "Closing or opening one site",
        "If a site goes down",
        "How sure these figures are",
    ]


def test_the_two_errors_stand_apart():
    page, result = report("awkward"), cases.solved("awkward")[1]
    assert f"Sampling error. {statements.sampling_error(result)}" in page.under["p"]
    assert f"Search error. {statements.search_error(result)}" in page.under["p"]
    assert "The bound holds for the search's scenarios" in page.prose


def test_names_stay_text():
    page = report("awkward")
    assert not {"b", "i"} & page.under.keys()
    assert page.under["title"] == ["<i>title</i>"]
    assert set(cases.AWKWARD) <= set(page.under["th"]) & set(page.under["text"])


def test_any_script_is_real_text_and_control_characters_are_shown():
    page = report("foreign and tiny")
    assert set(cases.FOREIGN[:-1]) <= set(page.under["text"])
    assert "a\\x1b[31m\\nb" in page.under["th"]
    assert "\x1b" not in page.html


def test_sections_with_nothing_to_show_are_left_out():
    assert "Capacity against use" not in report("empty").under["h2"]
    assert "Nothing is built" in report("empty").prose
    certain = report("certain costs")
    assert "Which estimates drive the risk" not in certain.under["h2"]
    assert "the same in every scenario" in certain.prose
    assert "profit" not in certain.html.lower()


def test_without_a_bound_or_coordinates_neither_is_drawn():
    instance = cases.network(site_coordinates=None, client_coordinates=None)
    result = cases.study("confidence").cells[0].result
    result = cases.solved("awkward")[1].model_copy(update={"search": result.search})
    page = Parsed(render_report(instance, result, None, ""))
    assert "No bound was computed" in page.prose
    assert "Lower bound" not in page.html
    assert "Where the goods go" not in page.under["h2"]


def test_a_second_plan_stands_beside_the_first():
    instance, result, explanation = cases.side_by_side()
    page = Parsed(render_report(instance, result, explanation, ""))
    assert f"{wording.amount(result.beside.var - result.var)} better than the other" in page.prose
    assert page.under["td"].count("closed") == 5
    assert f"VaR: profit of {wording.amount(-result.beside.var)}" in page.under["text"]
    assert "Search error" not in page.prose


def test_thousands_of_clients_are_cut_down_and_the_page_says_so():
    page = Parsed(render_report(*cases.crowd(), ""))
    drawn = " ".join(page.under["text"])
    assert "12 of 2,999 shown" in drawn
    assert "C3000" in page.under["text"]
    assert "The 500 clients most affected" in page.under["summary"]
    assert len(page.html) < 1e6


def test_one_result_gives_one_page():
    assert render_report(*cases.solved("empty"), "<i>title</i>") == report("empty").html


@pytest.mark.parametrize("name", ["compare", "frontier", "no numbers"])
def test_a_study_lists_its_plans_and_draws_them(name):
    study = cases.study(name)
    page = Parsed(render_study(study, name))
    assert page.under["h2"][-2:] == ["Capacity by site", "The plans"]
    assert page.html.count("<svg") == len(page.under["h2"]) - 2
    if name == "frontier":
        assert wording.plan_text(study.points[-1].plan) in page.under["td"]
        assert wording.amount(-study.points[-1].expected_loss) in page.under["td"]


def test_unfinished_work_renders_without_matplotlib():
    instance, result, _ = cases.solved("awkward")
    stopped = unfinished_result(Plan.of(instance, result.plan), result.settings, result.search)
    studies = [
        cases.study(name).model_copy(update={"finished": False, **emptied})
        for name, emptied in [
            ("compare", {}),
            ("confidence", {}),
            ("frontier", {}),
            ("confidence", {"cells": ()}),
        ]
    ]
    script = """
import pickle, sys
sys.modules["matplotlib"] = None
from varfl_fast.report.pages import page
from varfl_fast.report import plots
instance, result, studies = pickle.load(sys.stdin.buffer)
pages = [page.render_report(instance, result, None, "")]
pages += [page.render_study(study, "") for study in studies]
assert all("Unfinished" in html for html in pages)
assert not any(plots.study_images(study) for study in studies)
"""
    given = pickle.dumps((instance, stopped, studies))
    subprocess.run([sys.executable, "-c", script], input=given, cwd=ROOT, check=True)
