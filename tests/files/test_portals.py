"""Small imitations of what each portal serves. The figures are made up."""

import datetime
import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ssjblocks as ssj

NAN = np.nan
PT, ES = [1.5, 2.5, NAN], [10.125, 20.125, 30.125]


def read(tmp_path, text, **options):
    (tmp_path / "data.csv").write_text(text, "utf-8")
    return ssj.read_data(tmp_path / "data.csv", **options)


def workbook(tmp_path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    return tmp_path / "data.xlsx"


def archive(tmp_path, files):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as file:
        for name, text in files.items():
            file.writestr(name, text)
    return tmp_path / "data.zip"


def check(frame, start, **columns):
    index = pd.period_range(pd.Period(start), periods=len(next(iter(columns.values()))))
    pd.testing.assert_frame_equal(
        frame, pd.DataFrame(columns, index, dtype=float), check_names=False
    )


def told(pattern):
    return pytest.warns(ssj.ModelWarning, match=pattern)


def month(number):
    return datetime.datetime(2019, number, 1)


# FRED


def test_freds_text_file(tmp_path):
    text = """Title:               Real Output; Chained, Total
Series ID:           OUT
Date Range:          2019-01-01 to 2019-07-01
Notes:               In billions of
                     2012 dollars, 1 of 4

DATE          VALUE
2019-01-01   10.125
2019-04-01        .
2019-07-01   30.125
"""
    check(read(tmp_path, text), "2019Q1", VALUE=[10.125, NAN, 30.125])


def test_fred_qds_rows_of_codes_are_left_out_with_a_word(tmp_path):
    text = "sasdate,A,B\nfactors,0,1\ntransform,5,2\n3/1/1959,1,2\n6/1/1959,3,\n,,\n"
    with told("not applied: 'factors' and 'transform'"):
        check(read(tmp_path, text), "1959Q1", A=[1, 3], B=[2, NAN])


def test_freds_old_sheet_with_dates_for_each_frequency(tmp_path):
    rows = [
        ["FRED Graph Observations"],
        ["GDP", "Output, Billions of Dollars"],
        ["U", "Unemployment, Percent"],
        [],
        ["Frequency: Quarterly", None, None, "Frequency: Monthly"],
        ["observation_date", "GDP", None, "observation_date", "U"],
        [month(1), 100, None, month(1), 1],
        [month(4), 101, None, month(2), 2],
        *([None, None, None, month(m), m] for m in range(3, 7)),
    ]
    path = workbook(tmp_path, {"FRED Graph": rows})
    with pytest.raises(ssj.ModelError, match=r'cell D7: .*mix frequencies.*frequency="Q"'):
        ssj.read_data(path)
    check(ssj.read_data(path, frequency="Q"), "2019Q1", GDP=[100, 101], U=[2, 5])


def test_freds_sheet_for_each_frequency(tmp_path):
    sheets = {
        "README": [["GDP", "Output", "Data Updated: 2025-01-30"], ["U", "Jobless", "Updated"]],
        "Quarterly": [["observation_date", "GDP"], [month(1), 100], [month(4), 101]],
    }
    check(ssj.read_data(workbook(tmp_path, sheets)), "2019Q1", GDP=[100, 101])
    sheets["Monthly"] = [["observation_date", "U"], *([month(m), m] for m in range(1, 7))]
    path = workbook(tmp_path, sheets)
    with pytest.raises(ssj.ModelError, match=r"'Quarterly' and 'Monthly'.*sheet=.*frequency="):
        ssj.read_data(path)
    check(ssj.read_data(path, sheet="Monthly"), "2019-01", U=range(1, 7))
    check(ssj.read_data(path, frequency="Q"), "2019Q1", GDP=[100, 101], U=[2, 5])


def test_freds_quarterly_series_among_monthly_dates(tmp_path):
    lines = (f"2019-{m:02}-01,{100 + m if m % 3 == 1 else '.'},{m}\n" for m in range(1, 9))
    text = "DATE,GDP,U\n" + "".join(lines)
    with told("mix frequencies.*'GDP'"):
        assert read(tmp_path, text).equals(read(tmp_path, text, frequency="M"))
    with told("lack a figure are gaps: 2019Q3"):
        check(read(tmp_path, text, frequency="Q"), "2019Q1", GDP=[101, 104, 107], U=[2, 5, NAN])


# The ECB


def test_the_ecbs_lines_end_at_their_last_figure(tmp_path):
    text = """"DATE","TIME PERIOD","ES","PT"
"2019-12-31","2019","10.125","1.5"
"2020-12-31","2020","20.125","2.5"
"2021-12-31","2021","30.125"
"""
    check(read(tmp_path, text), "2019", ES=ES, PT=PT)


def test_the_ecbs_long_file(tmp_path):
    header = "KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS,OBS_CONF,DECIMALS,TITLE,UNIT\n"
    lines = [
        f"MNA.Q.{geo},Q,{geo},2019-Q{q},{value},A,F,2,GDP; volumes | {geo},{unit}\n"
        for geo, unit, values in (("PT", "E", PT), ("ES", "P", ES))
        for q, value in enumerate(values, 1)
    ]
    check(read(tmp_path, header + "".join(lines)), "2019Q1", PT=PT, ES=ES)


def test_the_ecbs_old_warehouse(tmp_path):
    text = """Data Source in SDW: null
,ICP.M.U2.N.INX
,Euro area - Prices - Monthly index
Collection:,Average of observations through period (A)
Period\\Unit:,[2015 = 100]
2019Mar,103.5
2019Feb,-
2019Jan,101.5
"""
    check(read(tmp_path, text), "2019-01", **{"ICP.M.U2.N.INX": [101.5, NAN, 103.5]})


# Eurostat

TSV = (
    "freq,unit,geo\\TIME_PERIOD\t2019 \t2019-Q1 \t2019-Q2 \t2019-Q3 \n"
    "A,MEUR,PT\t7 \t: \t: \t: \n"
    "Q,MEUR,PT\t: \t1.500 \t2.500 \t: c\n"
    "Q,MEUR,ES\t: \t10.125 \t20.125 \t30.125 bp\n"
)


def test_eurostats_tsv(tmp_path):
    with pytest.raises(ssj.ModelError, match=r"quarterly \('2019-Q1'\) and annual \('2019'\)"):
        read(tmp_path, TSV)
    for options in ({"frequency": "Q"}, {"where": {"freq": "Q"}}):
        with told(r"'bp' \(cell E4\)"):
            check(read(tmp_path, TSV, **options), "2019Q1", PT=PT, ES=ES)
    (tmp_path / "a.tsv.gz").write_bytes(gzip.compress(TSV.encode()))
    check(ssj.read_data(tmp_path / "a.tsv.gz", where={"geo": "PT"}, frequency="Y"), "2019", PT=[7])


def test_eurostats_old_tsv_with_dates_among_the_keys(tmp_path):
    text = "unit,time\\geo\tPT \tES \nPC,2019M02\t2.5 \t4 \nPC,2019M01\t1.5 \t: \n"
    with told("left out: 'unit'"):
        check(read(tmp_path, text), "2019-01", PT=[1.5, 2.5], ES=[NAN, 4])


SDMX = """DATAFLOW,LAST UPDATE,freq,na_item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS
ESTAT:X(1.0),21/06/2023 11:00:00,Q,B1GQ,PT,2019-Q1,1.5,,
ESTAT:X(1.0),21/06/2023 11:00:00,Q,B1GQ,PT,2019-Q2,2.5,,
ESTAT:X(1.0),21/06/2023 11:00:00,Q,P3,PT,2019-Q2,2019,,
ESTAT:X(1.0),21/06/2023 11:00:00,Q,B1GQ,ES,2019-Q3,30.125,p,
"""


def test_sdmx_names_come_from_the_keys_that_vary(tmp_path):
    with told(r"'p' \(cell H5\)"):
        frame = read(tmp_path, SDMX)
    check(frame, "2019Q1", B1GQ_PT=PT, P3_PT=[NAN, 2019, NAN], B1GQ_ES=[NAN, NAN, 30.125])
    check(read(tmp_path, SDMX, where={"GEO": "pt"}), "2019Q1", B1GQ=[1.5, 2.5], P3=[NAN, 2019])
    check(read(tmp_path, SDMX, where={"na_item": "P3"}), "2019Q2", P3=[2019])
    with told("'p'"):
        frame = read(tmp_path, SDMX, where={"na_item": "B1GQ", "geo": ["PT", "ES"]})
    check(frame, "2019Q1", PT=PT, ES=[NAN, NAN, 30.125])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"goe": "PT"}, "no column 'goe'. Did you mean 'geo'"),
        ({"geo": ["PT", "FR"]}, "no line whose 'geo' is 'FR'. It has 'PT' and 'ES'"),
        ({"geo": "ES", "na_item": "P3"}, "no line with"),
        ("PT", "where maps columns to values"),
    ],
)
def test_a_choice_that_picks_nothing(tmp_path, where, message):
    with pytest.raises(ssj.ModelError, match=message):
        read(tmp_path, SDMX, where=where)


def test_codes_with_their_labels(tmp_path):
    text = """geo: Entity,TIME_PERIOD: Time,OBS_VALUE: Observation value
PT: Portugal,2019: 2019,1.5
ES: Spain,2019: 2019,3
"""
    check(read(tmp_path, text), "2019", PT=[1.5], ES=[3])
    check(read(tmp_path, text, where={"geo": "Spain"}), "2019", ES=[3])


def browser_sheet(unit, scale):
    return [
        ["Data extracted on 28/10/2025 19:50:18 from [ESTAT]"],
        ["Last updated: ", "27/10/2025 23:00"],
        [],
        ["Time frequency", None, "Annual"],
        ["Unit of measure", None, unit],
        [],
        ["TIME", "2019", None, "2020", None],
        ["GEO (Labels)", "", "", "", ""],
        ["Portugal", scale, "", ":", ""],
        ["Spain", 2019 * scale, "", 3 * scale, "p"],
        [],
        ["Special value"],
        [":", "not available"],
        ["Observation flags:"],
        ["p", "provisional"],
    ]


def test_the_data_browsers_workbook(tmp_path):
    sheets = {
        "Summary": [[None, "Contents", "Time frequency"], [None, "Sheet 1", "Annual"]],
        "Structure": [["Dimension", "Position", "Label"], ["Time", 1, "2019"], ["Time", 2, "2020"]],
        "Sheet 1": browser_sheet("Euro", 1),
    }
    with told(r"'p' \(cell E10\)"):
        check(ssj.read_data(workbook(tmp_path, sheets)), "2019", Portugal=[1, NAN], Spain=[2019, 3])
    path = workbook(tmp_path, sheets | {"Sheet 2": browser_sheet("Index", 2)})
    with pytest.raises(ssj.ModelError, match="'Sheet 1' and 'Sheet 2'"):
        ssj.read_data(path)
    frame = ssj.read_data(path, where={"Unit of measure": "Index", "geo": "Portugal"})
    check(frame, "2019", Index_Portugal=[2, NAN])


def test_tables_stacked_on_one_sheet(tmp_path):
    path = workbook(tmp_path, {"Data": browser_sheet("Euro", 1) + browser_sheet("Index", 2)})
    check(ssj.read_data(path, where={"geo": "Portugal"}), "2019", Euro=[1, NAN], Index=[2, NAN])


def test_the_data_browser_with_dates_down(tmp_path):
    rows = [
        ["Time frequency", None, "Quarterly"],
        [],
        ["GEO (Labels)", "Portugal", None, "Spain"],
        ["TIME"],
        ["2019-Q1", 1.5, "b", 3],
        ["2019-Q2", ":", None, 4, "p"],
        [],
        [":", "not available"],
    ]
    with told("'b' .* and 'p'"):
        frame = ssj.read_data(workbook(tmp_path, {"Sheet 1": rows}))
    check(frame, "2019Q1", Portugal=[1.5, NAN], Spain=[3, 4])


# The OECD


def test_the_data_explorers_csv_in_any_order(tmp_path):
    text = """STRUCTURE,ACTION,REF_AREA,Reference area,MEASURE,Measure,UNIT_MEASURE,TIME_PERIOD,\
Time period,OBS_VALUE,Observation value,OBS_STATUS,Observation status,UNIT_MULT,BASE_PER,Base period
DATAFLOW,I,PRT,Portugal,GDP,Output,EUR,2019-Q2,,2.5,,A,Normal value,6,2015,
DATAFLOW,I,USA,United States,GDP,Output,D,2019-Q1,,3,,A,Normal value,9,2017,
DATAFLOW,I,PRT,Portugal,GDP,Output,EUR,2019-Q1,,1.5,,A,Normal value,6,2015,
"""
    check(read(tmp_path, text), "2019Q1", PRT=[1.5, 2.5], USA=[3, NAN])
    check(read(tmp_path, text, where={"Reference area": "Portugal"}), "2019Q1", Portugal=[1.5, 2.5])


def test_oecd_stats_csv_of_two_frequencies(tmp_path):
    text = """LOCATION,Country,FREQUENCY,Frequency,TIME,Period,PowerCode Code,Value,Flag Codes,Flags
PRT,Portugal,A,Annual,2019,2019,6,7,,
PRT,Portugal,Q,Quarterly,2019-Q1,Q1-2019,6,1.5,,
PRT,Portugal,Q,Quarterly,2019-Q2,Q2-2019,6,2.5,,
ESP,Spain,A,Annual,2019,2019,6,9,,
"""
    check(read(tmp_path, text, frequency="Y"), "2019", PRT=[7], ESP=[9])
    with told("lower frequency were left out: 'ESP'"):
        check(read(tmp_path, text, frequency="Q"), "2019Q1", PRT=[1.5, 2.5])


def test_the_data_explorers_sheet_with_sections(tmp_path):
    rows = [
        [None, "Quarterly accounts"],
        [None, "Frequency of observation: Quarterly"],
        [],
        [None, "Time period", None, "2019-Q1", "2019-Q2"],
        [None, "Reference area"],
        [None, "Transaction: GDP"],
        [None, "Portugal", None, 1.5, 2.5],
        [None, "·\u2007\u2007Spain", None, 3, 4],
        [None, "Transaction: Exports"],
        [None, "Portugal", None, 5, 6],
        [],
        [None, "© Terms & conditions", None, None, "Quarterly accounts"],
    ]
    path = workbook(tmp_path, {"Table": rows, "Overview": [["Time period: 2019-Q1"]]})
    check(
        ssj.read_data(path),
        "2019Q1",
        GDP_Portugal=[1.5, 2.5],
        GDP_Spain=[3, 4],
        Exports_Portugal=[5, 6],
    )


def test_oecd_stats_sheet_with_flags_before_the_figures(tmp_path):
    rows = [
        ["Dataset: Quarterly National Accounts"],
        ["Frequency", None, None, "Quarterly"],
        ["Period", None, None, "Q1-2019", None, "Q2-2019"],
        ["Country", "Unit", "i"],
        ["Portugal", "Euro", "i", None, 1.5, "(P)", 2.5],
        ["Spain", "Euro", None, None, 3, None, ".."],
        ["Data extracted on 12 Jan 2021 10:00 UTC (GMT) from OECD.Stat"],
        ["Legend:"],
        ["P:", "Provisional value"],
    ]
    with told("cell F5"):
        frame = ssj.read_data(workbook(tmp_path, {"OECD.Stat export": rows}))
    check(frame, "2019Q1", Portugal=[1.5, 2.5], Spain=[3, NAN])


# The World Bank


def test_the_world_banks_archive(tmp_path):
    text = """\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2024-06-28",

"Country Name","Country Code","Indicator Name","Indicator Code","2019","2020","2021",
"Aruba","ABW","Growth (annual %)","NY.G","","","",
"Korea, Rep.","KOR","Growth (annual %)","NY.G","2020","2021","",
"""
    about = '"Country Code","Region","SpecialNotes",\n"ABW","Caribbean","Base year 2013",\n'
    path = archive(tmp_path, {"Metadata_Country_API.csv": about, "API_NY.G.csv": text})
    check(ssj.read_data(path), "2019", ABW=[NAN] * 3, KOR=[2020, 2021, NAN])
    check(ssj.read_data(path, where={"Country Code": "KOR"}), "2019", KOR=[2020, 2021, NAN])


FOOTER = (
    ",,,,\nData from database: World Development Indicators,,,,\nLast Updated: 01/28/2025,,,,\n"
)


def test_databank_with_chosen_years(tmp_path):
    text = """Country Name,Series Name,Series Code,2017 [YR2017],2019 [YR2019]
Portugal,Growth of output,G,1.5,..
Portugal,Inflation,I,2,3
"""
    with told("does not list are gaps: 2018"):
        check(read(tmp_path, text + FOOTER), "2017", G=[1.5, NAN, NAN], I=[2, NAN, 3])


def test_databank_with_years_down(tmp_path):
    text = """Country Name,Country Code,Time,Time Code,y,pi
Portugal,PRT,2019,YR2019,1.5,..
Portugal,PRT,2020,YR2020,2.5,1
Spain,ESP,2019,YR2019,3,2
"""
    check(
        read(tmp_path, text + FOOTER),
        "2019",
        PRT_y=[1.5, 2.5],
        PRT_pi=[NAN, 1],
        ESP_y=[3, NAN],
        ESP_pi=[2, NAN],
    )
    check(read(tmp_path, text + FOOTER, where={"Country Code": "ESP"}), "2019", y=[3], pi=[2])


# Any source


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,y\n2019,3,1\n2019,4,2\n2020,1,3\n",
        "y,Quarter,Year\n1,Q3,2019\n2,Q4,2019\n3,Q1,2020\n",
        ",,y\n2019,III,1\n,IV,2\n2020,I,3\n",
        "year,q,y\n2019,3,1\n2019,4,2\n2020,1,3\n",
        "year,month,day,y\n2019,9,30,1\n2019,12,31,2\n2020,3,31,3\n",
        "year,date,y\n2019,2019-09-30,1\n2019,2019-12-31,2\n2020,2020-03-31,3\n",
        ",2019,,2020\n,Q3,Q4,Q1\ny,1,2,3\n",
        "year,quarter,y\n2019.0,3.0,1\n2019.0,4.0,2\n2020.0,1.0,3\n",
        "date,y\n2019.5,1\n2019.75,2\n2020,3\n",
        "date,y\n201909,1\n201912,2\n202003,3\n",
        "date,y\n3T2019,1\n4T2019,2\n1T2020,3\n",
        '"","date","y"\n"1","2019 Q3",1\n"2","2019 Q4",2\n"3","2020 Q1",3\n',
        "date,y\n2019Q3,1\n2019-10-01,2\n2020Q1,3\n",
    ],
)
def test_quarters_written_in_other_ways(tmp_path, text):
    check(read(tmp_path, text), "2019Q3", y=[1, 2, 3])


def test_tobins_q_is_no_quarter(tmp_path):
    check(read(tmp_path, "year,q\n2019,1\n2020,2\n"), "2019", q=[1, 2])


@pytest.mark.parametrize(
    "above",
    [
        "date,y,pi\n,bn EUR,percent",
        ",y,pi\n,2015=100,%",
        "date,y,pi\nunits,Stück,Anteil",
        "date,y,pi\n,Real output,Inflation",
        ",y,pi\ndate,(millions),(% p.a.)",
        "Title,Real output,Inflation\nCDID,y,pi\nUnit,m,%\nRelease date,12-02-2021,12-02-2021",
        ",Real output,Inflation\n,bn EUR,percent\ndate,y,pi",
    ],
)
def test_the_names_are_found_among_other_headings(tmp_path, above):
    check(read(tmp_path, f"{above}\n2019Q1,1,2\n2019Q2,3,4\n"), "2019Q1", y=[1, 3], pi=[2, 4])


def test_names_in_doubt_get_a_word_and_stacked_names_are_joined(tmp_path):
    with told("names were taken from row 2, not row 1"):
        check(read(tmp_path, ",a,b\n,y,pi\n2019,1,2\n"), "2019", y=[1], pi=[2])
    frame = read(tmp_path, ",PT,,ES\ndate,y,pi,y\n2019,1,2,3\n")
    check(frame, "2019", PT_y=[1], PT_pi=[2], ES_y=[3])


@pytest.mark.parametrize("date", ["2019Q2 (p)", "2019Q2p", "2019Q2*", "2019-Q2 prov.", "2019Q2"])
@pytest.mark.parametrize("figure", ["0.3 p", "0.3(e)", "0.3*", "0.3% bep", "(P) 0.3"])
def test_a_flagged_last_row_is_read(tmp_path, date, figure):
    with told("Flagged") as caught:
        check(read(tmp_path, f"date,y\n2019Q1,0\n{date},{figure}\n"), "2019Q1", y=[0, 0.3])
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("2019Q3 or so,soon", "cell A4: '2019Q3 or so' is not a date"),
        ("2019Q3,soon", r"cell B4: 'soon' \(column 'y'\)"),
        ("2019Q3,3 bn", "cell B4: '3 bn'"),
        ("2019Q3,3 eur", "cell B4: '3 eur'"),
        (",3", "cell A4: these figures have no date"),
        ("2019Q3,3,5", "cell C4: this column has no name"),
        ("Jul-19,3", "cell A4: .*two digits"),
        ('2019Q3,3,"open\n2019Q4,4,', "line 4: a quotation mark is not closed"),
    ],
)
def test_a_last_row_that_cannot_be_read_is_refused(tmp_path, last, message):
    with pytest.raises(ssj.ModelError, match=message):
        read(tmp_path, f"date,y\n2019Q1,1\n2019Q2,2\n{last}\n")


@pytest.mark.parametrize("last", ["# 2019Q3,3", "2019Q3;3", "2019Q3 is still to come", "Total,3"])
def test_a_last_row_that_is_taken_for_a_note_is_named(tmp_path, last):
    with told("left out as notes: 4"):
        check(read(tmp_path, f"date,y\n2019Q1,1\n2019Q2,2\n{last}\n"), "2019Q1", y=[1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2019Q1,1\n2019Q2,2\n", "cell A1: .*needs a row of names"),
        ("date,y\n2019Q1,none yet\n2019Q2,2\n", "cell B2"),
        ("date,y\n43466,1\n43556,2\n", "cell A2: .*format the column as dates"),
        ("date,y\n2019Q1,$1\n2019Q2,$2\n", r"cell B2: '\$1'"),
        ("geo,2019,2020,2021\nPT,1,2\n", "cell D2: the row ends too early"),
        ("geo,2019Q3,2019Q4,2019Q5\nPT,1,2,3\n", "cell D1: '2019Q5' is not a date"),
        ("date,y\n2019-S1,1\n2019-S2,2\n", 'half-yearly.*frequency="Y"'),
        ("date,y\n01/02/2019,1\n02/02/2019,1\n01/03/2019,1\n", "day or the month first"),
        ("<html><table><tr><td>2019</td></tr></table>", "holds HTML"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, text, message):
    with pytest.raises(ssj.ModelError, match=message):
        read(tmp_path, text)


def test_columns_of_notes_are_left_out_with_a_word(tmp_path):
    text = "date,event,y,note\n2019Q1,strike,1,\n2019Q2,vote,2,see 1\n2019Q3,,3,2\n"
    with told("left out: 'event' and 'note'"):
        check(read(tmp_path, text), "2019Q1", y=[1, 2, 3])


def test_percents_are_read_as_they_are_shown(tmp_path):
    check(read(tmp_path, "date;y\n2019Q1;0,4%\n2019Q2;-7 %\n"), "2019Q1", y=[0.4, -7])
    with told("Only some figures of 'y' have a % sign"):
        read(tmp_path, "date,y\n2019Q1,0.4%\n2019Q2,0.005\n")
    path = workbook(tmp_path, {"a": [["date", "y", "z"], ["2019Q1", 0.07, 7]]})
    book = openpyxl.load_workbook(path)
    book.active["B2"].number_format = "0.0%"
    book.active["C2"].number_format = '0.0"%"'
    book.save(path)
    with told("7% in cell B2 is 7"):
        check(ssj.read_data(path), "2019Q1", y=[7], z=[7])


def test_days_are_averaged_only_on_request(tmp_path):
    days = pd.bdate_range("2019-01-01", "2019-06-30")
    text = "date,r\n" + "".join(f"{day:%d/%m/%Y},{day.quarter}\n" for day in days)
    with pytest.raises(ssj.ModelError, match=r"cell A2: the data are daily.*frequency="):
        read(tmp_path, text)
    check(read(tmp_path, text, frequency="Q"), "2019Q1", r=[1, 2])
    with told("cover only a part of 2019"):
        check(read(tmp_path, text, frequency="Y"), "2019", r=[(64 + 2 * 65) / 129])


def test_a_frequency_that_cannot_be_had(tmp_path):
    with pytest.raises(ssj.ModelError, match="annual data, which cannot be made quarterly"):
        read(tmp_path, "year,y\n2019,1\n", frequency="Q")
    with pytest.raises(ssj.ModelError, match="frequency must be"):
        read(tmp_path, "year,y\n2019,1\n", frequency="W")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("US data, quarterly\n,index\n2019Q1,1\n2019Q2,2\n", {"index": [1, 2]}),
        ("t,y\n,percent\n2019Q1,1\n2019Q2,2\n", {"y": [1, 2]}),
        ("t,2020\n2019.1,1\n2019.2,2\n", {"2020": [1, 2]}),
        ("t,year\n2019.1,2019\n2019.2,2019\n", {"year": [2019, 2019]}),
        ("code,2019Q1,2019Q2\n1001,1,2\n1002,3,4\n", {"1001": [1, 2], "1002": [3, 4]}),
    ],
)
def test_names_that_look_like_units_or_dates(tmp_path, text, columns):
    check(read(tmp_path, text), "2019Q1", **columns)
