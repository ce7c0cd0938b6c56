import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.files.numbers import parse
from ssjblocks.models.multisector import BEA_SECTORS, us_table

CLEAN = """sector,Farms,Cafés,Consumption,Investment,Government
Farms,1000.5,2000,3500,1499.5,0
Cafés,500,0,12000,0,1500
Compensation,4000,9000,,,
Surplus,2499.5,3000,,,
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".5", ",5").replace("12000", "12.000")


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return ssj.read_io_table(path, **options)


def assert_clean(table):
    assert table.sectors == ("Farms", "Cafés")
    assert table.flows.values.tolist() == [[1000.5, 2000], [500, 0]]
    assert table.value_added.values.tolist() == [[4000, 9000], [2499.5, 3000], [0, 0]]
    assert table.final_demand.values[:3].tolist() == [[3500, 12000], [1499.5, 0], [0, 1500]]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", "\t"), "utf-16-be"),
        (EUROPEAN, "utf-8"),
        ("sep=;\n" + EUROPEAN.replace("12.000", "12\u00a0000"), "utf-8"),
        (CLEAN.replace("12000", '"12,000"').replace(",0,", ",---,"), "utf-8"),
        (
            "Use table, 2019\n\n" + CLEAN.replace("\nComp", "\n,,,\nComp") + "\nSource: us, 2020\n",
            "utf-8",
        ),
        (CLEAN.replace(",Farms", ",  FARMS ").replace("Surplus", " surplus"), "utf-8"),
        (CLEAN + "Total,8000,14000,,,\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    assert_clean(read(tmp_path, text, encoding))


def test_a_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(ssj.ModelWarning, match="Windows-1252"):
        assert_clean(read(tmp_path, CLEAN, "cp1252"))


def test_frames_and_workbooks(tmp_path):
    frame = pd.read_csv(io.StringIO(CLEAN), index_col=0)
    frame.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    for source in (frame, frame.reset_index(), frame.iloc[:, ::-1], tmp_path / "a.xlsx"):
        assert_clean(ssj.read_io_table(source))
    frame.replace(500, "=1+1").to_excel(tmp_path / "a.xlsx")
    with pytest.raises(ssj.ModelError, match="cell B3: a formula has no saved result"):
        ssj.read_io_table(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("2000", "lots", 1), r"cell C2: 'lots' \(row 'Farms', column 'Cafés'\)"),
        (CLEAN.replace("2000", "nan", 1), "cell C2"),
        (CLEAN.replace(",2000", ",-2000", 1), "cell C2.*negative"),
        (CLEAN.replace("\nCafés", "\nCafes"), "'Cafes' matches no column.*Did you mean 'Cafés'"),
        (CLEAN.replace("Investment", "Whatever"), "cell E1.*'Whatever'.*roles="),
        (CLEAN + "Farms,1,1,1,1,1\n", "cell A6.*'Farms' appears twice"),
        (EUROPEAN.replace(",5", ""), "cell D3.*thousands or decimals"),
        (EUROPEAN.replace("3500", "3500.25"), "cell D2.*decimal mark"),
        (CLEAN.replace(",0,1500\n", "\n"), "'Cafés' ends too early"),
        (CLEAN.replace("3000", "-9500"), "unproductive: industry 'Cafés'"),
        (CLEAN.replace("Compensation", "Total"), "no labour row"),
        ("a,b\n1,2\n", "no header row"),
        ("", "is empty"),
        pytest.param("1," * 2_000_000, "limit of 1,500,000 cells", id="huge"),
    ],
)
def test_a_faulty_table_names_the_cell_or_industry(tmp_path, text, message):
    with pytest.raises(ssj.ModelError, match=message):
        read(tmp_path, text)


def test_options_settle_what_is_in_doubt(tmp_path):
    assert read(tmp_path, EUROPEAN.replace(",5", ""), decimal=",").final_demand[0, 1] == 12000
    assert_clean(read(tmp_path, CLEAN.replace("Surplus", "Gewinn"), roles={"gewinn": "capital"}))


def test_a_zip_bomb_and_a_damaged_workbook_are_refused(tmp_path):
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as file:
        file.writestr("xl/sheet.xml", bytes(101 * 2**20))
    with pytest.raises(ssj.ModelError, match="unpacks to more"):
        ssj.read_io_table(tmp_path / "bomb.xlsx")
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "bomb.xlsx").read_bytes()[:99])
    with pytest.raises(ssj.ModelError, match="not a readable"):
        ssj.read_io_table(tmp_path / "cut.xlsx")


@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_read_back_in_any_convention(number, marks):
    text = f"{number:,.4f}".translate(str.maketrans(",.", marks))
    assert parse(text, marks[1]) == float(f"{number:.4f}")


def test_a_balanced_table_keeps_its_outputs_and_aggregates(tmp_path):
    table = read(tmp_path, CLEAN)
    np.testing.assert_allclose(table.output * 18499.5, [8000, 14000])
    for mapping in ({"farms": "All", "Cafés": "All"}, {"All": ["Farms", "Cafés"]}):
        assert table.aggregate(mapping).flows.values.tolist() == [[3500.5]]
    with pytest.raises(ssj.ModelError, match="Did you mean 'Farms'"):
        table.aggregate({"Farm": "All"})


def test_the_published_workbook_sums_to_the_shared_table_and_the_default(shared):
    table = ssj.read_io_table(shared / "data/bea_use_2019.xlsx")
    assert (len(table.sectors), table.flows[0, 0]) == (71, 70365)
    summed = pd.read_csv(shared / "data/bea_use_2019_20_sectors.csv", index_col=0)
    twenty = table.aggregate(BEA_SECTORS)
    np.testing.assert_array_equal(twenty.flows, summed.iloc[:20, :20])
    np.testing.assert_array_equal(twenty.final_demand.T, summed.iloc[:20, 20:])
    xr.testing.assert_equal(twenty.value_added, ssj.read_io_table(summed).value_added)
    xr.testing.assert_allclose(twenty.output, us_table().output, rtol=1e-10)


def test_an_empty_industry_is_dropped_with_a_warning(tmp_path):
    text = CLEAN.replace(",2000,", ",0,").replace("9000", "0").replace("3000", "0")
    with pytest.warns(ssj.ModelWarning, match="'Cafés' has no output"):
        assert read(tmp_path, text).sectors == ("Farms",)
