import numpy as np
import pandas as pd
import pytest

import ssjblocks as ssj

QUARTERS = ["1966Q3", "1966Q4", "1967Q1"]
EXPECTED = pd.DataFrame(
    {"y": [1.5, np.nan, -2.25], "é": [1, 2, 3.0]}, pd.PeriodIndex(QUARTERS, freq="Q", name="date")
)


def text(dates=QUARTERS, gap=""):
    return f"date,y,é\n{dates[0]},1.5,1\n{dates[1]},{gap},2\n{dates[2]},-2.25,3\n"


def read(tmp_path, content, encoding="utf-8"):
    (tmp_path / "data.csv").write_bytes(content.encode(encoding))
    return ssj.read_data(tmp_path / "data.csv")


@pytest.mark.parametrize(
    "dates",
    [
        QUARTERS,
        ["1966-Q3", "1966-q4", "1967 Q1"],
        ["1966:3", "1966:4", "1967:1"],
        ["Q3 1966", "Q4 1966", "Q1 1967"],
        ["1966-07-01", "1966-10-01", "1967-01-01"],
        ["30.09.1966", "31.12.1966", "31.03.1967"],
        ["01/07/1966", "01/10/1966", "01/01/1967"],
        ["7/1/1966", "10/1/1966", "1/1/1967"],
        ["Sep 1966", "Dec 1966", "March 1967"],
    ],
)
def test_dates_as_people_write_them(tmp_path, dates):
    pd.testing.assert_frame_equal(read(tmp_path, text(dates)), EXPECTED)


@pytest.mark.parametrize("gap", ["", "NA", "."])
def test_a_european_file_with_a_title_and_a_note(tmp_path, gap):
    body = text(gap="GAP").replace(",", ";").replace(".", ",").replace("GAP", gap)
    content = f"US data; quarterly\n\n{body}\nSource: BEA\n".replace("\n", "\r\n")
    pd.testing.assert_frame_equal(read(tmp_path, content, "utf-16"), EXPECTED)


def test_a_workbook_with_the_newest_date_first(tmp_path):
    EXPECTED.to_timestamp().iloc[::-1].to_excel(tmp_path / "data.xlsx", startrow=2)
    pd.testing.assert_frame_equal(ssj.read_data(tmp_path / "data.xlsx"), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            text(["1966Q1", "1966Q3", "1967Q1"]),
            "cell A3: dates are skipped.*'1966Q3' follows '1966Q1'",
        ),
        (text(["1966Q1", "1966Q2", "1966Q2"]), "cell A4.*'1966Q2' is repeated"),
        (text(["1966Q5", "1967Q1", "1967Q2"]), "cell A2: '1966Q5' is not a date"),
        (text(gap="high"), r"cell B3: 'high' \(column 'y'\)"),
        (text().replace("é", "y"), "'y' appears twice"),
        (text()[:-3], "ends too early"),
        ("y,z\n1.5,2\n", "needs a row of names, then dates"),
    ],
)
def test_a_faulty_file_names_the_cell(tmp_path, content, message):
    with pytest.raises(ssj.ModelError, match=message):
        read(tmp_path, content)
