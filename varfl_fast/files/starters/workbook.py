"""Puts the tables of a starter project into one workbook."""

import csv
import io
import re
from collections.abc import Mapping

from varfl_fast.model.checks.findings import refusal

WORKBOOK = "network.xlsx"


def as_workbook(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The same project as its config and a workbook with a sheet for each CSV file."""
    tables = {name: text.decode() for name, text in files.items() if name.endswith(".csv")}
    config = re.sub(
        r'(?m)^file = "(\w+)\.csv".*',
        lambda found: f'file = "{WORKBOOK}"\nsheet = "{found[1].title()}"',
        files["config.toml"].decode(),
    )
    config = re.sub("(three )?CSV files", "workbook's sheets", config)
    config = config.replace("replace the file with", "replace file and sheet with")
    return {"config.toml": config.encode(), WORKBOOK: _workbook(tables)}


def _workbook(tables: Mapping[str, str]) -> bytes:
    try:
        import xlsxwriter
    except ImportError:
        remedy = 'install it with pip install ".[report]", or leave out --excel'
        raise refusal("--excel", f"needs XlsxWriter; {remedy}") from None
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A column of names is formatted as text, so that one typed as 007 keeps its zeros.
        text = book.add_format({"num_format": "@"})
        for name, table in tables.items():
            sheet = book.add_worksheet(name.removesuffix(".csv").title())
            for k, (heading, *cells) in enumerate(
                zip(*csv.reader(table.splitlines()), strict=True)
            ):
                is_text = any(cell[:1].isalpha() for cell in cells)
                width = 3 + max(6, *map(len, (heading, *cells)))
                sheet.set_column(k, k, width, text if is_text else None)
                style = {"bold": True, "bottom": 1, "align": "left" if is_text else "right"}
                sheet.write_string(0, k, heading, book.add_format(style))
                sheet.write_column(1, k, [c if is_text or not c else float(c) for c in cells])
            sheet.freeze_panes(1, 1)
    return content.getvalue()
