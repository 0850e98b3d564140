import unicodedata

import pytest

from smolab.course.exercises import start
from smolab.course.variants import Pick


def choices(student):
    return [Pick(student, "04_fifo", "task")(name, range(1000)) for name in "abcd"]


def test_the_hash_is_pinned():
    # printf 'ivanov\n04_fifo\ntask\na' | sha256sum, modulo 1000
    assert choices("ivanov")[0] == 219


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("  IVANOV\t", "ivanov"),
        ("\ufeffIvanov\u200b", "ivanov"),
        ("ｉｖａｎｏｖ", "ivanov"),
        ("Семёнова\u00a0 ЙОЛА", "семёнова йола"),
        (unicodedata.normalize("NFD", "Семёнова Йола"), "семёнова йола"),
        ("STRASSE", "Straße"),
        (20260417, "20260417"),
        ("   ", ""),
        (None, ""),
    ],
)
def test_spelling_does_not_change_the_variant(typed, meant):
    assert choices(typed) == choices(meant)


def test_no_id_takes_the_first_options_and_ids_differ():
    assert choices("") == [0, 0, 0, 0]
    assert len({tuple(choices(f"студент {i}")) for i in range(200)}) == 200


def test_bad_starts_are_explained():
    with pytest.raises(ValueError, match="text in quotes"):
        start("04_fifo", 1.5)
    with pytest.raises(ValueError, match=r"must be one of .*04_fifo"):
        start("fifo")
