"""However a table was saved, it gives the same log; a broken file says where it is broken."""

import datetime as dt
import io
import zipfile

import pandas as pd
import pytest

import smolab as sl
from smolab.measurement.tables import gathering
from tests.log_files import Files, workbook
from tests.support import ROOT

CLEAN = "arrival_s,class,service_s\n10.5,срочный,0.25\n12,обычный,1.5\n1013.75,срочный,2\n"
RUSSIAN = (
    "Время прихода;Тип заявки;Время обслуживания (мс)\n"
    "10,5;срочный;250\n12;обычный;1 500\n1\u00a0013,75;срочный;2 000\n"
)
HEADER, *LINES = CLEAN.splitlines()
CELLS = [HEADER.split(","), [10.5, "срочный", 0.25], [12, "обычный", 1.5], [1013.75, "срочный", 2]]

SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{f"russian {name}": RUSSIAN.encode(name) for name in ("utf-8", "cp1251", "utf-16-le")},
    "capitals in cp1251": CLEAN.upper().encode("cp1251"),
    **{f"ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n,,\n")},
    **{f"parted by {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", "|", " , ", "   ")},
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "title": 'Bank "North", week 3\nDate:,2024-03-15\n\n' + CLEAN,
    "title that is a heading": "Arrivals,,\n" + CLEAN,
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "forced text": CLEAN.replace("12,", '="12",').replace("0.25", "'0.25"),
    "invisible": CLEAN.replace("12,", "\u200b12\u00a0,"),
    "unsorted": "\n".join([HEADER, *LINES[::-1]]),
    "header again": "\n".join([HEADER, LINES[0], "\ufeff" + HEADER, *LINES[1:]]),
    "comment on two lines": CLEAN.replace("_s\n", "_s,note\n").replace("1.5", '1.5,"a\nb"'),
    "row of units": RUSSIAN.replace(" (мс)\n", "\nс;;[мс]\n"),
    "empty column": CLEAN.replace("_s\n", "_s,wait\n"),
    "savetxt": "# " + CLEAN + "\x1a",
    "workbook": {"Log": CELLS},
    "workbook with notes": {"About": [["Time"], ["noon"]], "Log": [["Week 3"], [], *CELLS]},
    "workbook of text": {"Log": [line.split(";") for line in RUSSIAN.splitlines()]},
}


@pytest.fixture
def read(tmp_path):
    return Files(tmp_path, sl.read_log)


@pytest.mark.parametrize("form", SAME)
def test_every_way_of_saving_gives_the_same_log(read, form):
    log = read(SAME[form])
    assert log.arrivals.tolist() == [0, 1.5, 1003.25]
    assert log.services.tolist() == [0.25, 1.5, 2]
    assert [log.names[index].lower() for index in log.classes] == ["срочный", "обычный", "срочный"]
    assert log.waits is None


def test_the_measured_log_reads_as_pandas_reads_it(read):
    log = read((ROOT / "notebooks" / "worker_log.csv").read_bytes())
    table = pd.read_csv(read.path)
    assert log.to_frame().to_numpy().tolist() == table.to_numpy().tolist()
    assert log.notes == ()


def test_what_was_assumed_or_left_out_is_shown(read):
    shown = repr(read("Week 3\n\ntime,teller,type\n5,Ann,A\n1,Bob,a\n"))
    for phrase in ("header is in row 3", "'teller'", "as seconds", "row 5 was early", "one class"):
        assert phrase in shown


@pytest.mark.parametrize(
    ("content", "phrases"),
    [
        ("", ["is empty"]),
        ("arrival,service\n\n", ["no rows under it"]),
        ("arrival,service\n1,2\n\n2,5,3\n", ["row 4", "'2,5,3'", "3 cells", "quotes"]),
        ("arrival,service,\n1,2,\n2,5,3\n", ["row 3", "3 cells"]),
        ("sep=;\narrival;service\n1;2\n3\n", ["row 4", "'service'", "is empty", "service=False"]),
        ('arrival,note\n1,"a\nb"\nx,c\n3,d\n', ["row 4", "'x'"]),
        ('arrival,note\n1,"a\n2,b\n3,c"\n4,d\n', ["row 2", "not closed"]),
        ('arrival,note\n1,"a\n' + "2,b\n" * 40_000, ["row 2", "never closed"]),
        ("arrival,service\n1,2\n2,2\nTotal,4\n", ["row 4", "'Total'", "delete the row"]),
        ("1,2\narrival,service\n3,4\n", ["row 1", "above the header"]),
        ("arrival\n0\n5\narrival\n0\n4\n", ["row 5", "another run"]),
        ("gap,size\n1,2\n", ["row 1", "'gap', 'size'", "arrival="]),
        ("interval\n1\n2\n", ["'interval'", "arrival="]),
        ("time,timestamp\n1,2\n", ["'time', 'timestamp'", "arrival=1 or arrival=2"]),
        ("date,time\n2024-03-15 10:00,35\n", ["'date', 'time'", "arrival=1 or arrival=2"]),
        ("arrival,type\n1,café\n".encode("cp1252"), ["row 2", "café", "encoding="]),
        (RUSSIAN.encode("koi8-r"), ["row 1", "Время", "encoding="]),
        (CLEAN.encode("koi8-r"), ["row 2", "срочный", "encoding="]),
        (RUSSIAN.encode("cp866"), ["row 1", "Время", "encoding="]),
        (CLEAN.encode() + b"2000,\xff,1\n", ["row 5", "damaged"]),
        (CLEAN.encode("utf-16")[:-1], ["row 4", "damaged"]),
        (CLEAN.replace("12", "1\x002"), ["row 3", "zero byte"]),
        ("time" + ",x" * 20_000 + "\n1\n", ["20,001 columns"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", ["not a text file"]),
        (b"\xd0\xcf\x11\xe0\xa1", ["old xls"]),
        (b"PK\x03\x04 cut short", ["damaged"]),
        ({"Mon": CELLS, "Tue": CELLS}, ["'Mon', 'Tue'", "sheet='Mon'"]),
        ({"Log": [[], *CELLS, [2000, "a", "#DIV/0!"]]}, ["row 6", "#DIV/0!"]),
        ({"Log": [*CELLS, [2000, "a", "=1+1"]]}, ["row 5", "is empty"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_broken_file_is_refused_with_the_place_and_the_fix(read, content, phrases):
    read.refuses(content, "table.csv", *phrases)


def test_the_options_that_messages_offer_work(read):
    assert read(RUSSIAN.encode("cp866"), encoding="cp866").names == ("обычный", "срочный")
    sheets = {"Mon": CELLS, "Tue": CELLS[:3]}
    assert [len(read(sheets, sheet=sheet)) for sheet in ("Mon", "tue", 2)] == [3, 2, 2]
    assert read("time,timestamp\n1,2\n2,5\n", arrival=2).arrivals[1] == 3
    assert read("arrival,service\n1,\n2,3\n", service=False).services is None


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Week 3\nIn;Busy, ms;Desk\n1;500;a\n3;250;b\n", ("in", "BUSY, MS", "Desk", None)),
        ("In,Busy,Desk\n1,500,a\n3,250,b\n", (1, 2, 3, "ms")),
        ("1,500,a\n3,250,b\n", (1, 2, 3, "ms")),
        ("time,service_s,service\n1,500,a\n3,250,b\n", (None, None, "service", "ms")),
    ],
)
def test_columns_can_be_told(read, content, options):
    named = dict(zip(("arrival", "service", "classes", "service_unit"), options, strict=True))
    log = read(content, **named)
    assert log.to_frame().to_numpy().tolist() == [[0, "a", 0.5], [2, "b", 0.25]]


@pytest.mark.parametrize(
    "option",
    [
        {"arrival": "nothing"},
        {"arrival": 0},
        {"arrival": False},
        {"service": 4},
        {"service_unit": "weeks"},
        {"decimal": ";"},
        {"day_first": "yes"},
        {"encoding": "russian"},
        {"sheet": 1},
        {"names": "ab"},
        {"names": ["a", "A"]},
    ],
    ids=str,
)
def test_a_bad_option_is_named(read, option):
    read.refuses(CLEAN, f"{next(iter(option))} must be", **option)


def test_a_customer_is_never_taken_for_the_header(read):
    read.refuses("1.5,wait\n2,call\n", "row 1", "header or a customer", arrival=1, classes=2)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(sl.ParameterError, match=r"no file .*absent\.csv"):
        sl.read_log(tmp_path / "absent.csv")


def test_row_numbers_stay_right_far_down_a_long_file(read):
    lines = ["time,note", *(f"{n},x" for n in range(20_000))]
    lines[300], lines[700], lines[900] = '299,"two\nlines"', "", ","
    assert len(read("\n".join(lines))) == 19_998
    read.refuses("\n".join([*lines, "oops,x"]), "row 20003,")


def test_classes(read):
    log = read("time,class\n1,10\n2,2\n3,2.0\n4,1\n")
    assert (log.names, log.classes.tolist()) == (("1", "2", "10"), [2, 1, 1, 0])
    log = read("time,class\n1,b\n2,A\n3,B\n", names=["b", "none", "a"])
    assert (log.names, log.classes.tolist()) == (("b", "none", "a"), [0, 2, 0])
    assert read("3\n1\n").names == ("all",)
    read.refuses("time,class\n1,a\n2,c\n", "row 3", "'c'", "names=", names=["a", "b"])
    read.refuses("time\n1\n", "classes=", names=["a", "b"])
    read.refuses("time,class\n1,a\n2,\n", "row 3", "is empty")
    read.refuses("time,class\n" + "".join(f"{n},c{n}\n" for n in range(101)), "row 102", "100")


def test_simultaneous_arrivals_keep_their_order(read):
    rows = "".join(f"{n % 2},{n}\n" for n in range(40))
    assert read("arrival,service\n" + rows).services.tolist() == [
        *range(0, 40, 2),
        *range(1, 40, 2),
    ]


def test_cells_that_excel_typed(read):
    rows = [
        ["Дата", "Время", "Обслуживание", "Ожидание, с"],
        [dt.date(2024, 2, 1), dt.time(23, 59, 59, 500_000), dt.time(0, 1, 30), 1.234],
        [dt.date(2024, 2, 2), dt.time(0), dt.timedelta(hours=25), "0,5"],
    ]
    assert read({"Log": rows}).to_frame().to_numpy().tolist() == [
        [0, "all", 90, 1.234],
        [0.5, "all", 90_000, 0.5],
    ]
    moments = [["time"], [dt.datetime(2024, 2, 1, 23, 59)], [dt.datetime(2024, 2, 2)]]
    assert read({"Log": moments}).arrivals[1] == 60


def with_sheet_changed(change):
    saved, packed = io.BytesIO(), io.BytesIO()
    workbook({"Log": CELLS}).save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return packed.getvalue()


def test_a_sheet_that_understates_its_size_loses_no_rows(read):
    assert len(read(with_sheet_changed(lambda xml: xml.replace(b"A1:C4", b"A1:A2")))) == 3


def test_size_limits(read, monkeypatch):
    padded = with_sheet_changed(lambda xml: xml + b" " * 20_000_000)
    assert len(padded) < 30_000
    read.refuses(padded, "unpacks to 20 MB", "limit")
    far = with_sheet_changed(lambda xml: xml.replace(b'row r="4"', b'row r="999999999999"'))
    read.refuses(far, "1,048,576 rows")
    read.refuses("time\n" + "1\n" * 5_000_000, "5,000,001 rows", "limit is 5,000,000")
    with read.path.open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(sl.ParameterError, match="limit is 200 MB"):
        sl.read_log(read.path)
    monkeypatch.setattr(gathering, "MAX_CELLS", 8)
    read.refuses(CLEAN, "too many cells")
