"""Has LibreOffice save the workbooks of this folder: `python -m tests.files.libreoffice.make`.

The figures are illustrative. The tests read the saved files, and do not need LibreOffice.
"""

import datetime
import subprocess
import tempfile
from pathlib import Path

import openpyxl

FOLDER = Path(__file__).parent
_ = None
SHEETS = {
    "Network": (
        [
            ["Sites", _, _, _, "Clients"],
            ["Name", "Capacity", "Fixed cost", _, "Name", "Demand", _, _, "Price"],
            ["Zürich", "=2*600", 15000.5, _, _, "low", "likely", "high"],
            [7, 800, 9000, _, "A", 80, 100, 110, 20],
            [_, _, _, _, "B", 200, 250, 275],
            [_, _, _, _, "C", 1040, 1300, 1430, 22],
        ],
        ["A1:C1", "E1:I1", "E2:E3", "F2:H2", "I2:I3", "I4:I5"],
        {"A4": "000"},
    ),
    "Lanes": (
        [
            ["Cost of one pallet"],
            ["site", "client", "cost"],
            ["Zürich", "A", 1],
            [_, "B", 2],
            [_, "C", 3.5],
            ["007", "A", 4],
            [_, "B"],
            [_, "C", "NA"],
            ["Rates as quoted in January"],
        ],
        ["A1:C1", "A3:A5", "A6:A8", "C6:C7", "A9:C9"],
        {},
    ),
    "History": (
        [
            ["Client", "Demand"],
            [_, datetime.date(2031, 1, 1), datetime.date(2031, 2, 1)],
            ["Probability", 0.12125, 0.87875],
            ["A", 90, 130],
            ["B", 250, 200],
            ["C", 1200, 1500],
        ],
        ["A1:A2", "B1:C1"],
        {"B3": "0.000%", "C3": "0.000%"},
    ),
}
# The options of the text export: commas, double quotes, UTF-8, and every sheet to its own file.
FORMATS = [
    "xlsx",
    "xls",
    "ods",
    "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,-1",
]


def main():
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = None
    for name, (rows, merged, formats) in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for area in merged:
            sheet.merge_cells(area)
        for address, code in formats.items():
            sheet[address].number_format = code
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "book.xlsx")
        book.save(draft)
        profile = f"-env:UserInstallation={Path(scratch, 'profile').as_uri()}"
        for kind in FORMATS:
            command = ["soffice", profile, "--headless", "--convert-to", kind]
            subprocess.run([*command, "--outdir", FOLDER, draft], check=True)
    # A text export drops the merged prices and names, so only the history means the same.
    for name in ("Network", "Lanes"):
        (FOLDER / f"book-{name}.csv").unlink()


if __name__ == "__main__":
    main()
