"""However a table is saved, it gives the clean file's values."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgres.errors import InputError
from tests.inputs.support import demand, refusal, with_load, write

DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y"]
DATES += ["%d %B %Y", "%b %d, %Y", "%a, %d %b %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%H:%M:%S.000"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp437"]
TITLES = [[], [["Zähler für März"]], [["Account", "123"], ["Printed", "2024-02-03"], []]]

looks = st.fixed_dictionaries(
    {
        "date": st.sampled_from(DATES),
        "clock": st.sampled_from(CLOCKS),
        "apart": st.booleans(),
        "delimiter": st.sampled_from(",;\t|"),
        "number": st.sampled_from(["{:.2f}", "{:,.2f}", "{:.6e}", " {:.2f} "]),
        "comma": st.booleans(),
        "encoding": st.sampled_from(ENCODINGS),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "titles": st.sampled_from(TITLES),
        "units_row": st.booleans(),
        "footer": st.booleans(),
        "blank_rows": st.booleans(),
        "repeats": st.booleans(),
    }
)


def saved(times, values, look, shuffle=None):
    def number(value):
        text = look["number"].format(value)
        return text.translate(str.maketrans(",.", ".,")) if look["comma"] else text

    def when(date, clock):
        return [date, clock] if look["apart"] else [f"{date} {clock}"]

    rows = [
        [*when(t.strftime(look["date"]), t.strftime(look["clock"])), number(v)]
        for t, v in zip(times, values, strict=True)
    ]
    rows += rows[3:5] * look["repeats"] + [[], ["", ""]] * look["blank_rows"]
    if shuffle:
        shuffle(rows)
    head = [[look["case"](h) for h in [*when("Date", "Time"), "Load (kW)"]]]
    if look["units_row"]:
        head = [[*head[0][:-1], look["case"]("Load")], [*[""] * (len(head[0]) - 1), "kW"]]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=look["delimiter"], quoting=look["quoting"])
    writer.writerows(look["titles"] + head + rows + [["Total", "12345"]] * look["footer"])
    return text.getvalue().replace("\r\n", look["line_end"]).encode(look["encoding"])


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("spellings") / "load.txt"


@settings(max_examples=200)
@given(
    look=looks,
    cents=st.lists(st.integers(0, 500_000), min_size=30, max_size=30),
    order=st.none() | st.randoms(),
)
def test_any_spelling_gives_the_clean_values(file, look, cents, order):
    times, values = pd.date_range("2021-01-13", periods=30, freq="h"), np.array(cents) / 100
    file.write_bytes(saved(times, values, look, order and order.shuffle))
    made = with_load({"file": str(file), "column": "Load"}, hours=30)
    assert made.intact.demand_kw[0] == pytest.approx(values)
    assert made.warnings == ()


@given(
    look=looks,
    day=st.sampled_from(["2021-03-27", "2021-10-30"]),
    step=st.sampled_from([60, 15]),
    newest_first=st.booleans(),
)
def test_clock_changes_neither_lose_nor_double_an_hour(file, look, day, step, newest_first):
    times = pd.date_range(day, periods=48 * 60 // step, freq=f"{step}min", tz="Europe/Paris")
    values = np.arange(len(times)) + 0.25
    file.write_bytes(saved(times, values, look, list.reverse if newest_first else None))
    assert demand(file, day, 48, step, "Europe/Paris") == pytest.approx(values)


@settings(max_examples=150)
@given(
    look=looks, edits=st.lists(st.tuples(st.integers(0, 999), st.binary(max_size=3)), max_size=4)
)
def test_a_damaged_file_gives_usable_values_or_a_message(file, look, edits):
    data = bytearray(saved(pd.date_range("2021-01-13", periods=9, freq="h"), range(9), look))
    for at, new in edits:
        data[at % len(data) : at % len(data) + 2] = new
    file.write_bytes(data)
    try:
        values = demand(file, hours=6)
    except InputError as error:
        assert "load.txt" in str(error)
    else:
        assert len(values) == 6
        assert np.isfinite(values).all()


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("time", lambda t: f"{t:%Y-%m-%dT%H:%M:%SZ}"),
        ("time", lambda t: t.tz_localize("UTC").tz_convert("Asia/Kolkata").isoformat()),
        ("time", lambda t: f"{t - pd.Timedelta(hours=8):%m/%d/%Y %H:%M} PST"),
        ("time (UTC)", lambda t: f"{t:%Y%m%d%H%M}"),
        ("timestamp", lambda t: int(t.timestamp())),
        ("timestamp", lambda t: int(t.timestamp() * 1000)),
        ("time_utc", lambda t: f"{t.timestamp() / 86400 + 25569:.6f}"),
        (
            "period (UTC)",
            lambda t: f"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta(hours=1):%d.%m.%Y %H:%M}",
        ),
        ("interval end (UTC)", lambda t: t + pd.Timedelta(hours=1)),
        ("date (UTC),hour", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
        ("date (UTC),time", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}:00"),
        ("date (UTC),time", lambda t: f"{t:%Y-%m-%d},{t.hour}:00-{t.hour + 1}:00"),
        ("year,month,day,hour (UTC)", lambda t: f"{t.year},{t.month},{t.day},{t.hour}"),
        ("local time,time (UTC)", lambda t: f"{t + pd.Timedelta(hours=3)},{t}"),
    ],
)
def test_times_that_say_they_are_utc_ignore_the_sites_zone(file, heading, stamp):
    times = pd.date_range("2021-01-13", periods=48, freq="h")
    write(file, [f"{heading},kW", *(f"{stamp(t)},{i + 2}" for i, t in enumerate(times))])
    assert demand(file, "2021-01-13 09:00", 30, zone="Asia/Tokyo").tolist() == list(range(2, 32))


def test_an_open_order_of_day_and_month_names_its_key(file):
    write(file, ["time,kW", *(f"02/01/2021 {hour}:00,{hour + 5}" for hour in range(24))])
    text = refusal(demand, file, "2021-01-02")
    assert "load.txt:2: day and month cannot be told apart" in text
    assert "loads.town.power_kw.date_order" in text
    assert demand(file, "2021-01-02", series={"date_order": "dmy"})[3] == 8
    assert demand(file, "2021-02-01", series={"date_order": "mdy"})[3] == 8


def test_days_that_follow_one_another_suggest_the_order_with_a_warning(file):
    write(file, ["time,kW", *(f"0{day}/01/2021 {h}:00,{day}" for day in (2, 3) for h in range(24))])
    made = with_load({"file": str(file)}, "2021-01-03")
    assert made.intact.demand_kw[0, 0] == 3
    assert "day first" in made.warnings[0]


@pytest.mark.parametrize(
    ("row", "thousands"),
    [('2021-01-13 0{}:00,"1,234"', "point"), ("2021-01-13 0{}:00;1.234", "comma")],
)
def test_an_open_decimal_mark_names_its_key(file, row, thousands):
    write(file, [row.format(hour) for hour in range(3)])
    assert "loads.town.power_kw.decimal" in refusal(demand, file, hours=3)
    for mark in ("point", "comma"):
        expected = 1234 if mark == thousands else 1.234
        assert demand(file, hours=3, series={"decimal": mark})[0] == expected


def test_unquoted_decimal_commas_between_commas_are_not_cut_off(file):
    write(file, ["time,kW", "2021-01-13 00:00,1", "2021-01-13 01:00,2,5"])
    assert "load.txt:3: the row has 3 cells" in refusal(demand, file, hours=2)


def test_a_logger_without_summer_time_is_read_as_standard_time(file):
    times = pd.date_range("2021-03-27", periods=72, freq="h")
    write(file, ["time,kW", *(f"{t},{t.hour}" for t in times)])
    made = with_load({"file": str(file)}, "2021-03-29 12:00", 1, zone="Europe/Paris")
    assert made.intact.demand_kw[0, 0] == 11
    assert "loads.town.power_kw.timezone" in made.warnings[0]


def test_files_joined_end_to_end_are_one_table(file):
    day = [["time,kW", *(f"2021-01-{d} {h:02}:00,{d}" for h in range(24))] for d in (13, 14)]
    assert demand(write(file, day[0] + day[1]), hours=48).tolist() == [13] * 24 + [14] * 24


def test_another_column_shows_that_a_point_marks_thousands(file):
    write(file, ["time\tkW\tcost", "2021-01-13 00:00\t1.234\t2,5", "2021-01-13 01:00\t987\t2,1"])
    assert demand(file, hours=2).tolist() == [1234, 987]
