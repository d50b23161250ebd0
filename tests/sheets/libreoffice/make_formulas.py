"""Has LibreOffice calculate a few formulas: `python -m tests.files.libreoffice.make_formulas`.

The figures are illustrative. The tests read the saved files, and do not need LibreOffice.
"""

import subprocess
import tempfile
from pathlib import Path

import openpyxl
from openpyxl.comments import Comment


def main():
    book = openpyxl.Workbook()
    book.properties.creator = None
    sheet = book.active
    sheet.append(["name", "capacity", "fixed_cost"])
    sheet.append(["Zürich", 1200, 15000])
    sheet.append([7, '=IF(B2>0,"",1)', "=C2-15000"])
    sheet["A3"].number_format = "000"
    for address in ("A2", "A3", "B3"):
        sheet[address].comment = Comment("#1 to check", "")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "formulas.xlsx")
        book.save(draft)
        profile = f"-env:UserInstallation={Path(scratch, 'profile').as_uri()}"
        for kind in ("xlsx", "xls", "ods"):
            command = ["soffice", profile, "--headless", "--convert-to", kind]
            subprocess.run([*command, "--outdir", Path(__file__).parent, draft], check=True)


if __name__ == "__main__":
    main()
