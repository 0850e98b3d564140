"""A long workbook is read by another library than a short one. The two must agree."""

import datetime as dt

import openpyxl
import pytest

import smolab as sl
from smolab.measurement.tables import workbook

DAY = dt.datetime(2024, 3, 15)
ARRIVALS = {
    "numbers": [0, 1.234, 7],
    "dates": [DAY, DAY + dt.timedelta(seconds=90.25), DAY + dt.timedelta(days=2)],
    "times of day": [dt.time(9), dt.time(9, 1, 30), dt.time(11)],
    "durations": [dt.timedelta(0), dt.timedelta(hours=23), dt.timedelta(hours=25)],
    "text": ["15.03.2024 9:00", "15.03.2024 9:05", "16.03.2024 9:00"],
}


def saved(path, arrivals, more=()):
    book = openpyxl.Workbook()
    book.create_sheet("old").append(["arrival", "class"])
    book["old"].sheet_state = "hidden"
    rows = zip(arrivals, [dt.timedelta(seconds=5), "0:00:02", "7 s"], ["Ёж", 2, "Ёж"], strict=True)
    for row in [[], ["Title"], ["arrival", "service", "class"], *rows]:
        book.active.append([None, *row])
    for address, value in more:
        book.active[address] = value
    book.save(path / "log.xlsx")
    return path / "log.xlsx"


@pytest.mark.parametrize("arrivals", ARRIVALS.values(), ids=ARRIVALS)
def test_both_give_the_same_log(arrivals, tmp_path, monkeypatch):
    path = saved(tmp_path, arrivals)
    short = sl.read_log(path)
    monkeypatch.setattr(workbook, "LONG", 0)
    monkeypatch.delattr(workbook, "_by_openpyxl")
    long = sl.read_log(path)
    assert long.to_frame().equals(short.to_frame())
    assert long.notes == short.notes
    assert long.services.tolist() == [5, 2, 7]


def test_an_error_cell_is_not_taken_for_an_empty_row(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "LONG", 0)
    with pytest.raises(sl.ParameterError, match=r"row 7.*#N/A"):
        sl.read_log(saved(tmp_path, [0, 1, 2], [("B7", "#N/A")]))


def test_a_far_cell_does_not_make_a_huge_rectangle(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "LONG", 0)
    monkeypatch.delattr(workbook, "_by_calamine")
    assert len(sl.read_log(saved(tmp_path, [0, 1, 2], [("XFD5", "a remark")]))) == 3
