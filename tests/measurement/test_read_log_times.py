"""Numbers, units, durations and timestamps. Python's own formatting writes what is read back."""

import datetime as dt
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smolab as sl
from tests.log_files import Files


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("logs"), sl.read_log)


def column(heading, cells):
    return "\n".join([heading, *cells.split("|")])


def services(heading, cells):
    return f"arrival_s\t{heading}\n" + "".join(f"0\t{cell}\n" for cell in cells.split("|"))


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        ("service, ms", 0.002),
        ("SERVICE_TIME_US", 2e-6),
        ("ServiceTimeMs", 0.002),
        ("Service time [µs]", 2e-6),
        ("duration (in minutes)", 120),
        ("processing time in hours", 7200),
        ("время обслуживания (мин)", 120),
        ("Длительность, сек.", 2),
        ("ВРЕМЯ ОБСЛУЖИВАНИЯ В МИНУТАХ", 120),
        ("Время обработки заявки, ч", 7200),
        ("services", 2),
    ],
)
def test_units_in_headings(read, heading, seconds):
    assert read(services(heading, "2")).services[0] == seconds


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        ("1.234|2.500", [1.234, 2.5]),
        ("1,234|0,125", [1.234, 0.125]),
        ("1,234|12,5", [1.234, 12.5]),
        ("1,234|1,234.5", [1234, 1234.5]),
        ("1,234|1,234,567", [1234, 1234567]),
        ("1.234|1.234,5", [1234, 1234.5]),
        ("1\u202f234,5|1'234.5", [1234.5, 1234.5]),
        (".5|5.|+1e-3|1,5E+02|-0", [0.5, 5, 0.001, 150, 0]),
        ("250 ms|1,5 с|2min|1 ч 30 мин.|1h30m|0", [0.25, 1.5, 120, 5400, 5400, 0]),
        ("0:01:30|100:00:00,5|01:30.5", [90, 360000.5, 90.5]),
        ("1 days 02:00:00|1 day, 0:00:01|PT1M30.5S|P1DT1H", [93600, 86401, 90.5, 90000]),
    ],
)
def test_spellings_of_durations(read, cells, seconds):
    assert read(services("service", cells)).services.tolist() == seconds


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.floats(1e-18, 1e25), min_size=1), st.sampled_from(["", ".18e", ",.4f", ".2f"]))
def test_numbers_are_read_as_python_reads_them(read, values, form):
    texts = [format(value, form) for value in values]
    expected = [float(text.replace(",", "")) for text in texts]
    for marks in (".,", ", ", ",."):
        cells = "|".join(texts).translate(str.maketrans(".,", marks))
        assert read(services("service", cells), decimal=marks[0]).services.tolist() == expected


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S,%fZ",
        "%Y-%m-%dT%H:%M:%S%z",
        "%Y/%m/%d %H:%M:%S %Z",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%Y %H.%M.%S",
        "%H:%M:%S %d.%m.%y",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %I:%M:%S%p",
        "%A, %B %d, %Y at %I:%M:%S %p",
        "%a, %d %b %Y %H:%M:%S %z",
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %Y %H:%M:%S GMT%z (Local Time)",
        "[%d/%b/%Y:%H:%M:%S %z]",
    ],
)
def test_timestamps_written_by_strftime(read, form):
    source, start = random.Random(1), dt.datetime(2023, 12, 20, tzinfo=dt.UTC)
    moments = [start + dt.timedelta(seconds=source.uniform(0, 1e7)) for _ in range(200)]
    if "%f" not in form:
        moments = [moment.replace(microsecond=0) for moment in moments]
    if "%z" in form.lower():
        zones = [dt.timezone(dt.timedelta(hours=hours)) for hours in (0, 3, -7, 5.5)]
        moments = [moment.astimezone(source.choice(zones)) for moment in moments]
    log = read(column("time", "|".join(moment.strftime(form) for moment in moments)))
    assert log.arrivals.tolist() == sorted((m - min(moments)).total_seconds() for m in moments)


@pytest.mark.parametrize(
    ("cells", "gaps"),
    [
        ("31 мая 2024 г., 23:59|1 июня 2024 г. в 0:01", [120]),
        ("March 1st, 2024 11:30 a.m.|Mar 1 2024 12 PM", [1800]),
        ("2024-03-31 01:59 CET|2024-03-31 03:01 CEST", [120]),
        ("2024-03-31 01:59 JST|2024-03-31 03:01 JST", [3720]),
        ("01.02.2024|02.02.2024", [86400]),
        ("01/02/2024 10:00|01/02/2024 10:05", [300]),
        ("Jan 31 23:59:59|Feb  1 00:00:01", [2]),
        ("9:30|9:20|9:45:10", [600, 1510]),
        ("17:00|13:00|9:00", [14400, 28800]),
        ("14:00|9:00|15:00|10:00", [3600, 18000, 21600]),
        ("11:59 AM|12:01 PM", [120]),
        ("0:00:10|23:00:00|100:00:00", [82790, 359990]),
        ("0 days 23:00:00|1 days 00:00:00", [3600]),
        ("45363.3960069444|45363.3960185185", [1]),
        ("-1.5|1.5", [3]),
        ("1710495000.000000001|1710495000.000000003", [2e-9]),
        ("1710495000123|1710495000124", [1e-3]),
        ("1710495000123456|1710495000123457", [1e-6]),
        ("1710495000123456789|1710495000123456790", [1e-9]),
    ],
)
def test_spellings_of_arrivals(read, cells, gaps):
    assert read(column("arrival", cells)).arrivals.tolist() == [0, *gaps]


def test_dates_in_a_column_of_their_own(read):
    assert read("Date;Time\n15.03.2024;9:00\n16.03.2024;9:01\n").arrivals[1] == 86460
    assert read("Дата\n45366,25\n45366,5\n").arrivals[1] == 21600
    assert read("Date;Time\n45366;9:00\n16.03.2024;9:01\n").arrivals[1] == 86460
    read.refuses("Day;Time\nMon;9:00\n", "row 2", "'Mon'", "date=False")
    read.refuses("date,arrival\n2024-03-15,5\n2024-03-16,3\n", "row 3", "date=False")
    read.refuses("Date;Time\n15.03.2024;9:00\n;9:01\n", "row 3", "'Date'", "is empty")


@pytest.mark.parametrize(
    ("cells", "row", "option", "answers"),
    [
        ("01/02/2024|01/03/2024", 2, "day_first", {True: 29 * 86400, False: 86400}),
        ("0|1,234", 3, "decimal", {",": 1.234, ".": 1234}),
        ("0.0|1,234", 3, "decimal", {",": 1.234, ".": 1234}),
        ("23:59|00:01", 3, "midnight", {True: 120, False: 86280}),
        ("00:01|23:59", 3, "midnight", {True: 120, False: 86280}),
        ("9:00|17:00|9:30|16:00", 4, "midnight", {True: 31 * 3600, False: 8 * 3600}),
        ("45366.25|45366.5", 2, "arrival_unit", {"days": 21600, "s": 0.25}),
        ("20:10|45:10", 3, "arrival_unit", {"min": 1500}),
        ("20:10.5|45:10.0", 2, "arrival_unit", {"min": 1499.5}),
    ],
)
def test_what_is_ambiguous_is_asked_and_the_answer_is_used(read, cells, row, option, answers):
    content = column("arrival", cells)
    read.refuses(content, f"row {row},", repr(cells.split("|")[row - 2]), f"{option}=")
    for answer, span in answers.items():
        assert read(content, **{option: answer}).arrivals[-1] == span


def test_ambiguous_durations(read):
    read.refuses(services("service", "1:30"), "row 2", 'service_unit="min"')
    assert read(services("service", "1:30"), service_unit="h").services[0] == 5400
    assert read(services("service (mm:ss)", "1:30")).services[0] == 90
    read.refuses(services("service", "0:01:30|2"), "row 3", "has no unit")
    read.refuses(services("service (ticks)", "2"), "'ticks'", "service_unit=")
    read.refuses(services("service (10 ms)", "2"), "'10 ms'", "service_unit=")
    read.refuses("arrival;service, min\n1;2\n", "another column is in minutes", "arrival_unit=")
    read.refuses("arrival_s,service_ms,wait\n1,2,3\n", "milliseconds", "wait_unit=")


def test_one_column_settles_the_decimal_mark_of_another(read):
    assert read("arrival;service\n0,5;1,234\n").services[0] == 1.234
    assert read('arrival,service\n0.5,"1,234"\n').services[0] == 1234
    read.refuses("arrival;service\n0,5;1.234\n", "decimal=")


def test_a_point_is_doubted_only_where_it_could_separate_thousands(read):
    assert read("arrival,service\n0,15\n1,1.200\n").services[1] == 1.2
    for mark in ";\t":
        read.refuses("arrival,service\n0,15\n1,1.200\n".replace(",", mark), "row 3", "decimal=")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("28.02.2023|29.02.2023", "not a date in the calendar"),
        ("13/01/2024|01/13/2024", "with the day first"),
        ("2024-03-15 10:00|2024-03-15 10:60", "not a time on the clock"),
        ("1:00 PM|13:00 PM", "not a time on the clock"),
        ("1:00 PM|2:00", "no am or pm"),
        ("2024-03-15 10:00|10:05", "no date"),
        ("2024-03-15 10:00Z|2024-03-15 10:05", "no time zone"),
        ("2024-03-15 10:00 JST|2024-03-15 10:05 UTC", "another time zone"),
        ("2024-03-15 10:00|2024-03-15 10:05 or so", "not a date or a time"),
        ("2024-03-15|0001-01-01", "missing date"),
        ("Jan 1 00:01|Dec 31 23:59", "no year"),
        ("Feb 28 23:59|Mar 1 00:01", "no year"),
        ("24-03-15 10:00|24-03-16 10:00", "four digits"),
        ("1710495000|1710495001000", "not a Unix time"),
        ("1|NaN", "not a number"),
        ("1|1.2.3", "not a number"),
        ("1|1e999", "out of range"),
        ("1|1e40", "limit"),
        ("1|" + "1" * 200, "too long"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_arrival_is_refused_with_its_row(read, cells, cause):
    read.refuses(column("arrival", cells), "row 3, column 'arrival'", cause)


@pytest.mark.parametrize("cell", ["-1", "\u22121 s", "-1h 5m", "inf", "0:61:00", "2 weeks", "P1M"])
def test_a_bad_service_is_refused_with_its_row(read, cell):
    read.refuses(services("service_s", f"1|{cell}"), "row 3, column 'service_s'", repr(cell))
