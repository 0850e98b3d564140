import json

import pytest

from smolab.course.command_line import main
from smolab.course.lab import lab_command
from smolab.course.work_folder import MANIFEST, START_PAGE, lay_out
from tests.support import ROOT


def release(folder, **texts):
    (folder / "notebooks").mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / "notebooks" / f"{name}.ipynb").write_text(text)
    return folder


def contents(folder):
    return {path.stem: path.read_text() for path in (folder / "notebooks").iterdir()}


def test_a_new_release_updates_only_what_the_student_left_alone(tmp_path):
    work = tmp_path / "моя работа"
    lay_out(work, release(tmp_path / "v1", a="a1", b="b1", c="c1"))
    release(work, b="my answers", d="my own notes")
    (work / "notebooks/c.ipynb").unlink()
    for _ in range(2):
        report = lay_out(work, release(tmp_path / "v2", a="a2", b="b2", c="c2", d="d2"))
        assert contents(work) == {"a": "a2", "b": "my answers", "c": "c2", "d": "my own notes"}
        assert report.kept == ["notebooks/b.ipynb", "notebooks/d.ipynb"]


@pytest.mark.parametrize(
    "manifest", [None, b"", b"{", b"[1]", b'{"format": Infinity}', b'{"format": 1}', b"\xff\xfe"]
)
def test_without_a_sound_manifest_nothing_is_replaced(tmp_path, manifest):
    work = release(tmp_path / "work", a="a1")
    if manifest is not None:
        (work / MANIFEST).write_bytes(manifest)
    lay_out(work, release(tmp_path / "v2", a="a2", b="b2"))
    assert contents(work) == {"a": "a1", "b": "b2"}


def test_a_format_1_folder_still_opens(tmp_path):
    work = release(tmp_path / "work", a="abc")
    checksum = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    (work / MANIFEST).write_text(
        json.dumps({"format": 1, "files": {"notebooks/a.ipynb": checksum}})
    )
    assert lay_out(work, release(tmp_path / "v2", a="a2")).updated == ["notebooks/a.ipynb"]


def test_a_folder_from_a_newer_release_is_not_touched(tmp_path):
    (tmp_path / MANIFEST).write_text('{"format": 99, "files": {}}')
    with pytest.raises(ValueError, match="newer smolab"):
        lay_out(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [MANIFEST]


def test_init_lays_out_the_course_and_names_what_it_kept(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / START_PAGE).read_bytes() == (ROOT / START_PAGE).read_bytes()
    (tmp_path / "exercises/04_fifo.ipynb").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "exercises/04_fifo.ipynb").read_text() == "mine"
    assert "exercises/04_fifo.ipynb" in capsys.readouterr().out


def test_a_file_in_place_of_the_folder_is_a_sentence(tmp_path, capsys):
    (tmp_path / "file").write_text("mine")
    assert main(["init", str(tmp_path / "file")]) == 1
    assert "is a file" in capsys.readouterr().err


def test_lab_stays_on_loopback_with_its_token(tmp_path):
    command = lab_command(tmp_path, ["--no-browser"])
    assert "--ip=127.0.0.1" in command
    assert command[-1] == "--no-browser"
    assert not any("token" in part.split("=")[0] for part in command)
