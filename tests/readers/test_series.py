import io
import re

import numpy as np
import pytest

import epinet as ep

AGES = "day,age,cases\n" + "".join(
    f"2020-03-{day},{age},{day * share}\n"
    for day in (12, 13)
    for age, share in (("0", 3), ("09", 1), ("19", 2))
)


def read(text, **options):
    series = ep.read_series(io.StringIO(text), **options)
    return dict(zip(series.index.strftime("%Y-%m-%d"), series, strict=True))


@pytest.mark.parametrize(
    "dates",
    [
        ("2020-03-12", "2020-03-13"),
        ("2020/3/12", "2020/3/13"),
        ("20200312", "20200313"),
        ("2020-03-12T23:30:00-05:00", "2020-03-13 00:10"),
        ("12/03/2020", "13/03/2020"),
        ("12.03.2020", "13.03.2020"),
        ("3/12/20", "3/13/20"),
        ("12 Mar 2020", "13 Mar 2020"),
        ("March 12, 2020", "March 13, 2020"),
        ("2020-W11-4", "2020-W11-5"),
        ("43902", "43903"),
    ],
)
def test_dates_newest_first(dates):
    series = read(f"date;cases\n{dates[1]};7\n{dates[0]};5\n")
    assert list(series.items()) == [("2020-03-12", 5), ("2020-03-13", 7)]


def test_dates_are_asked_about_only_if_no_row_settles_them():
    text = "date,cases\n01/02/2020,5\n02/02/2020,7\n"
    message = "line 2: '01/02/2020' could be 01 February 2020 or 02 January 2020"
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, date_format="%d/%m/%Y") == {"2020-02-01": 5, "2020-02-02": 7}


def test_a_zone_does_not_move_the_day():
    text = "date,cases\n2020-03-12 23:30-0500,5\n"
    assert read(text, date_format="%Y-%m-%d %H:%M%z") == {"2020-03-12": 5}


@pytest.mark.parametrize("dates", ["3/11/20,3/12/20,3/13/20", "43901,43902,43903"])
def test_dates_as_columns(dates):
    text = f"country,lat,{dates}\nFrance,46.2,1,2,3\nItaly,41.9,10,20,30\n"
    expected = {"2020-03-11": 10, "2020-03-12": 20, "2020-03-13": 30}
    assert read(text, where={"country": "Italy"}) == expected
    assert list(read(text, aggregate="sum").values()) == [11, 22, 33]


@pytest.mark.parametrize(("age", "cases"), [(0, 36), ("0", 36), ("09", 12), (9, 12)])
def test_where(age, cases):
    assert read(AGES, where={"AGE": age})["2020-03-12"] == cases


def test_adding_up():
    parts = read(AGES, where={"age": ["09", "19"]}, aggregate="sum")
    assert parts == read(AGES, where={"age": 0})
    with pytest.warns(UserWarning, match="rows with '0' in column 'age' look like the total"):
        read(AGES, value="cases", aggregate="sum")


def test_gaps_and_corrections_are_kept():
    text = "date,cases\n2020-03-11,NA\n2020-03-12,\n2020-03-13,-4\n"
    np.testing.assert_equal(list(read(text).values()), [np.nan, np.nan, -4])


def test_a_last_row_of_totals_is_dropped_with_a_note():
    series = ep.read_series(io.StringIO("date,cases\n2020-03-11,1\n2020-03-12,2\nTotal,3\n"))
    assert series.tolist() == [1, 2]
    assert "dropped the last row, 'Total'" in series.attrs["notes"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (AGES, {"value": "cases"}, "line 3: the date 2020-03-12 repeats; column 'age' tells them"),
        (AGES, {}, "line 1: which of the columns 'age', 'cases' holds the counts? Pass value="),
        (AGES, {"where": {"age": 5}}, "no row has 5 in column 'age', which holds '0', '09', '19'"),
        (AGES, {"aggregate": "mean"}, "aggregate='mean' is not one of 'sum'"),
        ("date,n\n2020-03-11,?\n2020-03-12,1\n", {}, "line 2: '?' in column 'n' is not a number"),
        ("date,n\n2020-03-11,1\n2020-02-30,1\n", {}, "line 3: '2020-02-30' is not a date"),
        ("date,n\n20-03-13,1\n", {}, "pass date_format='%d-%m-%y' or '%y-%m-%d'"),
        ("date,n\n2020-03-11,\n", {}, "line 2: every count is missing"),
        ("date,n\n2020-03-11,1.234\n", {}, "could be 1.234 or 1234; pass decimal="),
        ("x,2020-03-11,2020-03-12,2020-03-13\na,1,2,3\n", {"value": 1}, "its dates are columns"),
    ],
)
def test_errors(text, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text, **options)
