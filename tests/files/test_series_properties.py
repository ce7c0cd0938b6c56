"""The same figures read the same, however they are laid out."""

import contextlib
import warnings

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import ssjblocks as ssj

# Numbers such as 2019 and 2019.1 can pass for dates.
FIGURES = st.one_of(
    st.integers(-(10**6), 10**6).map(lambda n: n / 100),
    st.sampled_from([np.nan, 2019.0, 2020.0, 2019.1, 201901.0]),
)


@st.composite
def frames(draw):
    start = draw(st.sampled_from(["2018", "2018Q3", "2018-11"]))
    names = ["y", "pi", "PT"][: draw(st.integers(2, 3))]
    row = st.lists(FIGURES, min_size=len(names), max_size=len(names))
    rows = draw(st.lists(row, min_size=2, max_size=4))
    return pd.DataFrame(rows, pd.period_range(pd.Period(start), periods=len(rows)), names)


def as_rows(frame, layout, mark, gap, random):
    def shown(value):
        return gap if np.isnan(value) else f"{value:.10g}".replace(".", mark)

    dates, names = (
        random.sample(list(frame.index), len(frame)),
        random.sample(list(frame), frame.shape[1]),
    )
    if layout == "long":
        order = random.sample(range(3), 3)
        lines = [[name, str(date), shown(frame.at[date, name])] for date in dates for name in names]
        random.shuffle(lines)
        return [[line[at] for at in order] for line in (["series", "date", "value"], *lines)]
    rows = [["date", *names], *([str(d), *map(shown, frame.loc[d, names])] for d in dates)]
    return (
        rows
        if layout == "down"
        else [["series", *map(str, dates)], *list(zip(*rows, strict=True))[1:]]
    )


@settings(max_examples=200)
@given(
    frames(),
    st.sampled_from(["down", "across", "long"]),
    st.sampled_from([",.", ";,", ";.", "\t,"]),
    st.sampled_from(["", ":", "..", "NA"]),
    st.randoms(),
)
def test_order_layout_and_decimal_mark_change_no_answer(
    tmp_path, frame, layout, marks, gap, random
):
    frame.iloc[0, 0] = 1.5
    rows = as_rows(frame, layout, marks[1], gap, random)
    (tmp_path / "a.csv").write_text("".join(marks[0].join(row) + "\n" for row in rows))
    found = ssj.read_data(tmp_path / "a.csv")
    pd.testing.assert_frame_equal(found, frame, check_like=True, check_names=False)
    assert found.index.is_monotonic_increasing


@given(frames())
def test_a_frame_reads_as_itself(frame):
    frame.iloc[0, 0] = 1.5
    for source in (frame, frame.to_timestamp(), frame.T):
        pd.testing.assert_frame_equal(ssj.read_data(source), frame, check_names=False)


@given(st.lists(st.integers(-1000, 1000), min_size=24, max_size=24), st.sampled_from("QY"))
def test_averages_agree_with_pandas(values, frequency):
    frame = pd.DataFrame(
        {"y": values}, pd.period_range("2019-01", periods=24, freq="M"), dtype=float
    )
    expected = frame.groupby(frame.index.asfreq(frequency)).mean()
    found = ssj.read_data(frame, frequency=frequency)
    pd.testing.assert_frame_equal(found, expected, check_names=False)


CELLS = [
    "",
    "",
    "date",
    "year",
    "quarter",
    "value",
    "geo",
    "PT",
    "note",
    "%",
    ":",
    "Q1",
    "1",
    "2.5",
]
CELLS += ["2019", "2020", "2019Q1", "2019Q2 p", "2019-01-01", "2019-01-02", "2019-02", "0.3 p"]


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), min_size=1, max_size=5),
    st.sampled_from([{}, {"frequency": "Q"}, {"where": {"geo": "PT"}}]),
)
def test_any_jumble_is_read_or_refused(tmp_path, rows, options):
    (tmp_path / "a.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    with warnings.catch_warnings(), contextlib.suppress(ssj.ModelError):
        warnings.simplefilter("ignore", ssj.ModelWarning)
        frame = ssj.read_data(tmp_path / "a.csv", **options)
        assert isinstance(frame.index, pd.PeriodIndex)
        assert frame.columns.is_unique
