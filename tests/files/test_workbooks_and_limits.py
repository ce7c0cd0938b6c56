import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

import ssjblocks as ssj
from ssjblocks.files import pages
from ssjblocks.files.portals import sheets

SPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
HEADER = (
    '<row r="1"><c r="A1" t="inlineStr"><is><t>year</t></is></c>'
    '<c r="B1" t="inlineStr"><is><r><t>g</t></r><r><t>dp</t></r></is></c></row>'
)


def with_sheet(tmp_path, rows, prefix=""):
    """A workbook whose sheet has this XML for its rows."""
    openpyxl.Workbook().save(tmp_path / "blank.xlsx")
    xml = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    if prefix:
        xml = xml.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
    xml = xml.replace("worksheet>", f'worksheet xmlns{":" * bool(prefix)}{prefix}="{SPACE}">', 1)
    with (
        zipfile.ZipFile(tmp_path / "blank.xlsx") as blank,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book,
    ):
        for part in blank.namelist():
            book.writestr(part, xml if part.endswith("sheet1.xml") else blank.read(part))
    return tmp_path / "a.xlsx"


def year(row, extra=""):
    cells = f'<c r="A{row}"><v>{1000 + row}</v></c><c r="B{row}"><f>1+1</f><v>2</v></c>'
    return f'<row r="{row}">{cells}{extra}</row>'


@pytest.mark.parametrize("prefix", ["", "x"])
def test_cells_that_have_only_a_style_do_not_count(tmp_path, prefix):
    rows = "".join(year(r, f'<c r="XFD{r}" s="0"/>') for r in range(2, 1002))
    frame = ssj.read_data(with_sheet(tmp_path, HEADER + rows + '<row r="1048576"/>', prefix))
    assert frame["gdp"].tolist() == [2] * 1000


def test_cells_need_not_state_their_place(tmp_path):
    rows = "<row><c><v>2019</v></c><c><v>1.5</v></c></row><row><c><v>2020</v></c><c/></row>"
    frame = ssj.read_data(with_sheet(tmp_path, HEADER + rows))
    assert frame["gdp"].fillna(0).tolist() == [1.5, 0]


def test_dates_counted_from_1904_and_a_hidden_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH
    for row in (["date", "y"], [datetime.date(2019, 1, 1), 1], [datetime.date(2019, 2, 1), 2]):
        book.active.append(row)
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    assert ssj.read_data(tmp_path / "a.xlsx").index[0] == pd.Period("2019-01")


def test_a_formula_is_never_calculated(tmp_path):
    path = with_sheet(tmp_path, HEADER + year(2).replace("<v>2</v>", ""))
    with pytest.raises(ssj.ModelError, match="cell B2: a formula has no saved result"):
        ssj.read_data(path)


def test_a_sheet_past_the_limit_is_refused_before_it_is_parsed(tmp_path):
    with pytest.raises(ssj.ModelError, match="limit of 1,500,000 cells"):
        ssj.read_data(with_sheet(tmp_path, "</c>" * 1_500_001))


def test_a_sheet_of_far_flung_cells_is_refused(tmp_path):
    rows = "".join(year(r, f'<c r="XFD{r}"><v>1</v></c>') for r in range(2, 1002))
    with pytest.raises(ssj.ModelError, match="16,384 columns wide"):
        ssj.read_data(with_sheet(tmp_path, HEADER + rows))


@pytest.mark.parametrize("ending", ["", "," * 8000])
def test_unused_columns_do_not_count(tmp_path, ending):
    rows = "".join(f"{1000 + n},1{ending}\n" for n in range(400))
    (tmp_path / "a.csv").write_text("date,y" + "," * 8000 + "\n" + rows)
    assert ssj.read_data(tmp_path / "a.csv").shape == (400, 1)


def test_where_reads_from_a_file_past_the_usual_limit(tmp_path, monkeypatch):
    for module in (pages, sheets):
        monkeypatch.setattr(module, "MOST_CELLS", 2000)
    lines = (f"C{n},{2000 + t},{n + t}\n" for n in range(500) for t in range(3))
    (tmp_path / "a.csv").write_text("geo,year,value\n" + "".join(lines))
    with pytest.raises(ssj.ModelError, match="limit of 2,000 cells"):
        ssj.read_data(tmp_path / "a.csv")
    frame = ssj.read_data(tmp_path / "a.csv", where={"geo": "C400"})
    assert frame.to_dict("list") == {"C400": [400, 401, 402]}
