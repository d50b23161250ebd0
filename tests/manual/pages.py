"""Reads the README and the docs."""

import re

from tests.paths import ROOT

INDEX = "docs/README.md"
GROUPED = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/*/**/*.md"))
PAGES = ["README.md", INDEX, *GROUPED]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def fences(page):
    """Each code block's language and text, in order."""
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [text for kind, text in fences(page) if kind == language]
