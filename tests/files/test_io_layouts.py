"""The layouts of statistical offices, each made from one small economy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.models import multisector, schuster

FLOWS = np.array([[30.5, 15.1, 4.2], [20.3, 35.7, 9.9], [7.7, 12.4, 25.6]])
WAGES, SOCIAL, SURPLUS = np.array([[24.4, 56.2, 61.3], [6.1, 14.9, 8.8], [15.3, 30.6, 22.1]])
WEAR, TAXES, ON_PRODUCTS = np.array([[5.5, 10.2, 7.4], [3.1, -1.2, 2.6], [2.2, 1.4, 3.3]])
HOUSEHOLDS, PUBLIC, FIXED = np.array([[25.2, 80.4, 50.8], [5.3, 20.6, 31.9], [20.1, 5.5, 9.3]])
STOCKS, EXPORTS = np.array([[5.4, -0.7, 0.0], [17.3, 6.6, 2.9]])
ADDED = WAGES + SOCIAL + SURPLUS + WEAR + TAXES
INPUTS = FLOWS.sum(axis=0) + ON_PRODUCTS
FINAL = HOUSEHOLDS + PUBLIC + FIXED + STOCKS + EXPORTS
CODES = ["A01_02", "C10T12", "K"]


def frame(products, industries, rows, columns, flows=FLOWS):
    table = pd.DataFrame(flows, products, industries).assign(**columns)
    return pd.concat([table, pd.DataFrame(rows, industries).T]).round(6)


def eurostat():
    rows = {
        "TOTAL": FLOWS.sum(axis=0),
        "D21X31": ON_PRODUCTS,
        "P2_ADJ": INPUTS,
        "D1": WAGES + SOCIAL,
        "D11": WAGES,
        "D29X39": TAXES,
        "P51C": WEAR,
        "B2A3N": SURPLUS,
        "B2A3G": SURPLUS + WEAR,
        "B3G": SURPLUS / 4,
        "B1G": ADDED,
        "P1": INPUTS + ADDED,
    }
    columns = {
        "TOTAL": FLOWS.sum(axis=1),
        "P3_S14": HOUSEHOLDS,
        "P3_S13": PUBLIC,
        "P3": HOUSEHOLDS + PUBLIC,
        "P51G": FIXED,
        "P52": STOCKS,
        "P5M": STOCKS,
        "P5": FIXED + STOCKS,
        "P6_B0": EXPORTS / 2,
        "P6": EXPORTS,
        "TFU": FINAL,
        "TU": FINAL + FLOWS.sum(axis=1),
    }
    return frame(["CPA_A01", "CPA_C10-12", "CPA_K"], ["A01", "C10-C12", "K"], rows, columns)


def oecd(products, industries=CODES):
    rows = {"TXS_INT_FNL": ON_PRODUCTS, "TTL_INT_FNL": INPUTS, "VALU": ADDED}
    columns = {"HFCE": HOUSEHOLDS, "GGFC": PUBLIC, "GFCF": FIXED, "INVNT": STOCKS, "EXPO": EXPORTS}
    return frame(products, industries, rows | {"OUTPUT": INPUTS + ADDED}, columns)


def assert_is_the_economy(table, labour=WAGES + SOCIAL):
    table = table.aggregate(dict(zip(sorted(table.codes), "xyz", strict=True)))
    order = {"sector": list("xyz")}
    np.testing.assert_allclose(table.flows.sel(order).sel(supplier=list("xyz")), FLOWS, atol=1e-5)
    added = table.value_added.sel(order)
    np.testing.assert_allclose(added[0], labour, atol=1e-5)
    np.testing.assert_allclose(added.sum("factor"), ADDED + ON_PRODUCTS, atol=1e-5)
    uses = [HOUSEHOLDS + STOCKS, FIXED, PUBLIC, EXPORTS]
    np.testing.assert_allclose(table.final_demand.sel(order)[:4], uses, atol=1e-5)


@given(st.randoms(use_true_random=False), st.sampled_from([1.0, 1e6]))
def test_a_eurostat_table_in_any_order_and_unit(random, unit):
    table = eurostat()
    rows, columns = (random.sample(list(axis), len(axis)) for axis in table.axes)
    found = ssj.read_io_table(unit * table.loc[rows, columns])
    parts = [
        dict(zip(x[dim].values, x.values / unit, strict=True))
        for x, dim in ((found.value_added, "factor"), (found.final_demand, "use"))
    ]
    assert_is_the_economy(ssj.IOTable(found.sectors, found.flows / unit, *parts))


@pytest.mark.parametrize("left_out", ["D1 D11", "D11", "B2A3G", "B2A3N B2A3G P51C B3G"])
def test_lines_that_are_left_out_follow_from_the_rest(left_out):
    assert_is_the_economy(ssj.read_io_table(eurostat().drop(left_out.split())))
    assert_is_the_economy(ssj.read_io_table(eurostat().drop(columns=["P3_S14", "P51G"])))


@pytest.mark.parametrize(
    ("products", "industries"),
    [
        ([f"TTL_{code}" for code in CODES], CODES),
        (
            ["TTL_01T02: Farms", "TTL_10T12: Food", "TTL_64"],
            ["D01T02: Farms", "D10T12: Food", "D64"],
        ),
    ],
)
def test_an_oecd_table_takes_a_labour_share(products, industries):
    table = ssj.read_io_table(oecd(products, industries), labour_share=0.7)
    assert_is_the_economy(table, 0.7 * ADDED)
    assert multisector(table).values["theta_p"].values.tolist() == [0.25, 0.65, 0.8]


def test_home_and_imported_rows_are_added_and_the_default_share_is_warned_of():
    whole = oecd([f"DOM_{code}" for code in CODES])
    imported = (0.25 * whole[:3]).rename(lambda code: code.replace("DOM", "IMP"))
    split = pd.concat([0.75 * whole[:3], imported, whole[3:]])
    with pytest.warns(ssj.ModelWarning, match="labour is given 60%"):
        assert_is_the_economy(ssj.read_io_table(split), 0.6 * ADDED)
    shares = dict(zip(CODES, [0.2, 0.5, 0.8], strict=True))
    assert_is_the_economy(ssj.read_io_table(split, labour_share=shares), [0.2, 0.5, 0.8] * ADDED)


def world():
    """Japan buys a quarter of everything from Mexico, which is split in two."""
    own = oecd(CODES).drop("TTL_INT_FNL").drop(columns="EXPO").fillna(0)
    japan = pd.concat({"JPN": 0.75 * own[:3], "MX1": 0.1 * own[:3], "MEX": 0.15 * own[:3]})
    mexico = 0 * japan + 1.0
    mexico.loc["JPN"] = EXPORTS[:, None] / 7 * np.ones(7)
    table = pd.concat({"JPN": japan, "MEX": mexico}, axis=1)
    margins = pd.concat({"JPN": own[3:], "MEX": own[3:]}, axis=1)
    return table, margins


@pytest.mark.parametrize("layout", ["prefixed", "two rows", "long"])
def test_one_country_of_several(layout, tmp_path):
    table, margins = world()
    if layout == "two rows":
        source = pd.concat([table, pd.concat({"ALL": margins})])
    else:
        source = pd.concat([table.set_axis(table.index.map("_".join)), margins])
        source.columns = source.columns.map("_".join)
        source["OUT"] = source.sum(axis=1)
    if layout == "long":
        source = source.stack().rename_axis(["row", "col"]).rename("value")
    source.to_csv(tmp_path / "world.csv")
    found = ssj.read_io_table(tmp_path / "world.csv", country="jpn", labour_share=0.5)
    assert_is_the_economy(found, ADDED / 2)
    bought = FLOWS.sum(axis=1) + FINAL - EXPORTS
    np.testing.assert_allclose(found.final_demand.sel(use="imports"), -bought / 4)
    with pytest.raises(ssj.ModelError, match="no columns of the country 'FRA'"):
        ssj.read_io_table(tmp_path / "world.csv", country="FRA")


def test_long_files(tmp_path):
    lines = eurostat().stack().dropna().rename_axis(["prod_na", "induse"]).rename("OBS_VALUE")
    lines.sort_index().to_csv(tmp_path / "bare.csv", header=False)
    assert_is_the_economy(ssj.read_io_table(tmp_path / "bare.csv"))
    assert_is_the_economy(
        ssj.read_io_table(lines.swaplevel().rename_axis(["a", "b"]).reset_index())
    )
    several = pd.concat({("PT", 2019): lines, ("PT", 2020): 2 * lines, ("ES", 2019): 3 * lines})
    several = several.rename_axis(["geo", "year", *lines.index.names]).reset_index()
    assert_is_the_economy(ssj.read_io_table(several, country="PT", where={"year": 2019}))
    with pytest.raises(ssj.ModelError, match=r"two lines.*differ in 'year'"):
        ssj.read_io_table(several, country="PT")


def test_words_for_subtotals_memo_rows_and_subsidies():
    rows = {
        "Taxes less subsidies on products": ON_PRODUCTS,
        "Wages and salaries": WAGES,
        "Compensation of employees": WAGES + SOCIAL,
        "of which: bonuses": SOCIAL / 2,
        "Taxes on production": TAXES + 2,
        "Less: Subsidies": np.full(3, 2.0),
        "Profits of companies": SURPLUS,
        "Depreciation": WEAR,
        "Capital income": SURPLUS + WEAR,
        "Employment": 100 * WAGES,
    }
    columns = {
        "Final consumption expenditure": HOUSEHOLDS + PUBLIC,
        "Final consumption expenditure by government": PUBLIC,
        "Changes in inventories": STOCKS,
        "Gross capital formation": FIXED + STOCKS,
        "Total exports": EXPORTS,
    }
    assert_is_the_economy(ssj.read_io_table(frame(list("abc"), list("abc"), rows, columns)))


def test_an_industry_that_sums_others_is_left_out():
    table = eurostat()
    table.insert(2, "A-C", table["A01"] + table["C10-C12"])
    table = pd.concat([table[:2], table[:2].sum().to_frame("CPA_A-C").T, table[2:]])
    assert_is_the_economy(ssj.read_io_table(table))


@pytest.mark.parametrize(
    ("row", "column", "total"),
    [("D1", "K", "B1G"), ("CPA_K", "A01", "P2_ADJ"), ("CPA_K", "P6", "TFU"), ("P1", "K", "P1")],
)
def test_what_does_not_add_up_is_refused(row, column, total):
    table = eurostat()
    table.loc[row, column] += 3
    with pytest.raises(ssj.ModelError, match=f"'{total}' does not add up"):
        ssj.read_io_table(table)


def test_japan_solves_in_both_models(shared):
    with pytest.warns(ssj.ModelWarning, match="households as employers.*no output"):
        table = ssj.read_io_table(shared / "data" / "oecd_japan_2018.csv", labour_share=0.55)
    assert len(table.sectors) == 44 and table.costs[0] == pytest.approx(98186.1, abs=1)
    model = multisector(table, policy="output")
    assert model.values["theta_p"][[0, 22, 24, 41]].values.tolist() == [0.25, 0.65, 0.8, 0.8]
    assert ssj.steady_state(model)["GDP"] == pytest.approx(1)
    assert ssj.steady_state(schuster(table=table))["value_added"] == pytest.approx(1)


def test_words_that_could_mislead():
    rows = {
        "Labour compensation [D1]": WAGES + SOCIAL,
        "Wages and salaries [D11]": WAGES,
        "Capital compensation": SURPLUS,
        "Self-employment income": WEAR,
        "Subsidies less taxes": -TAXES - ON_PRODUCTS,
        "Gross fixed capital formation": 3 * WEAR,
    }
    columns = {
        "Household consumption": HOUSEHOLDS,
        "Collective consumption expenditure": PUBLIC,
        "Gross fixed capital formation": FIXED,
        "Inventory investment": STOCKS,
        "Non-resident household expenditure": EXPORTS,
    }
    assert_is_the_economy(ssj.read_io_table(frame(list("abc"), list("abc"), rows, columns)))


def test_nested_subtotals_of_industries():
    table = oecd(list("abc"), list("abc"))
    for name, parts in (("Goods", list("ab")), ("All", list("abc"))):
        table.insert(0, name, table[parts].sum(axis=1))
        table = pd.concat([table.loc[parts].sum().to_frame(name).T, table])
    assert_is_the_economy(ssj.read_io_table(table, labour_share=1 / 2), ADDED / 2)
