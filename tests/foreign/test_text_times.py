"""Dates and times in any usual spelling are read, and none is guessed."""

import random
from datetime import UTC, date, datetime, time, timedelta

import pytest

from memcodec import InputError


def column(read, cells, **options):
    result = read("id,x\n" + "".join(f'r,"{cell}"\n' for cell in cells), **options)
    return result.columns["x"], result.notes


def moments(count=300):
    rng = random.Random(1)
    return [
        datetime(1970, 1, 1) + timedelta(seconds=rng.randrange(3 * 10**9)) for _ in range(count)
    ]


DATES = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y"]
DATES += ["%d %b %Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%a, %d %b %Y", "%Y-%b-%d"]
CLOCKS = [" %H:%M:%S", "T%H:%M:%S.%f", " %I:%M:%S %p", ", %H:%M:%S,%f"]


@pytest.mark.parametrize("form", DATES)
def test_dates_are_read_in_any_usual_spelling(read, form):
    days = [moment.date() for moment in moments()]
    assert column(read, [day.strftime(form) for day in days])[0] == days


@pytest.mark.parametrize(
    "form",
    [
        *(day + CLOCKS[n % len(CLOCKS)] for n, day in enumerate(DATES)),
        *("%Y%m%dT%H%M%S", "%Y%m%d %H:%M:%S", "%a %b %d %H:%M:%S %Y", "%H:%M:%S %d/%m/%Y"),
    ],
)
def test_times_are_read_in_any_usual_spelling(read, form):
    assert column(read, [moment.strftime(form) for moment in moments()])[0] == moments()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1/2/2024", "1/13/2024", "-"], [date(2024, 1, 2), date(2024, 1, 13), None]),
        (["01/01/2023", "01/01/2024"], [date(2023, 1, 1), date(2024, 1, 1)]),
        (["13/03/24", "14/03/24"], [date(2024, 3, 13), date(2024, 3, 14)]),
        (["98/03/12"], [date(1998, 3, 12)]),
        (["0001-01-01", "9999-12-31"], [date.min, date.max]),
        (["1st March 2024", "29 Feb 2024"], [date(2024, 3, 1), date(2024, 2, 29)]),
        (["1/31/2024", "1/31/2024 1:05"], [datetime(2024, 1, 31), datetime(2024, 1, 31, 1, 5)]),
        (["2024-12-31 24:00"], [datetime(2025, 1, 1)]),
        (["2024-03-01 10:00:00:125"], [datetime(2024, 3, 1, 10, 0, 0, 125000)]),
        (
            ["1 Mar 2024 10:00 GMT", "2024-03-01 11:00:00 +0100", "2024/03/01 6:30 UTC-03:30"],
            [datetime(2024, 3, 1, 10, tzinfo=UTC)] * 3,
        ),
        (["12:05 AM", "12:05 pm", "9:00:00.25"], [time(0, 5), time(12, 5), time(9, 0, 0, 250000)]),
    ],
)
def test_a_column_settles_its_own_spelling(read, cells, values):
    assert column(read, cells)[0] == values


def test_a_late_cell_settles_the_order(read, small_blocks):
    values, notes = column(read, ["01/02/2024"] * 100 + ["13/02/2024"])
    assert values == [date(2024, 2, 1)] * 100 + [date(2024, 2, 13)]
    assert "the day first" in notes


@pytest.mark.parametrize(
    "cells",
    [
        ["01/02/2024", "03/04/2024"],
        ["01.02.2024"],
        ["24/03/13", "24/03/14"],
        ["13/01/2024", "01/13/2024"],
        ["29 Feb 2023"],
        ["2024-03-01 10:00 CET"],
        ["2024-03-01 23:59:60"],
        ["2024-03-01 13:00 PM"],
        ["31 Mär 2024"],
        ["12:30", "03:15"],
    ],
)
def test_what_is_not_settled_stays_text_and_names_the_option(read, cells):
    values, notes = column(read, cells)
    assert values == cells
    assert "--dates" in notes


@pytest.mark.parametrize("cells", [["1.2.10", "1.13.11"], ["May", "March"], ["2024-03"]])
def test_what_only_resembles_a_date_stays_text(read, cells):
    assert column(read, cells)[0] == cells


@pytest.mark.parametrize(
    ("cell", "form"),
    [
        ("01/02/2024", "%d/%m/%Y"),
        ("01/02/2024", "%m/%d/%Y"),
        ("24/03/13", "%y/%m/%d"),
        ("20240301", "%Y%m%d"),
        ("2024-366", "%Y-%j"),
        ("Mar 2024", "%b %Y"),
        ("2024030110", "%Y%m%d%H"),
        ("2024-03-01 10:00 CET", "%Y-%m-%d %H:%M CET"),
        ("2024-03-01 10.00.30+0100", "%Y-%m-%d %H.%M.%S%z"),
    ],
)
def test_a_format_means_what_it_does_to_strptime(read, cell, form):
    moment = datetime.strptime(cell, form)
    expected = moment if "%H" in form else moment.date()
    assert column(read, [cell, "", cell], dates=(("x", form),))[0] == [expected, None, expected]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dates": (("x", "%d/%m/%Y"),)}, "column 'x'.*'02/13/2024' on line 3"),
        ({"dates": (("x", "%d/%m"),)}, "no format for --dates"),
        ({"dates": (("x", "%Y %q"),)}, "no format for --dates"),
        ({"dates": (("y", "%Y"),)}, "no column 'y'"),
        ({"dates": (("x", "%Y"),), "text": ("x",)}, "only one of"),
    ],
)
def test_a_format_that_does_not_fit_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        column(read, ["01/02/2024", "02/13/2024"], **options)
