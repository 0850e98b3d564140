"""The parts of the site's build that need no Sphinx. browser/test_site.py reads the built site."""

import pytest

from website import mathjax
from website.pages import gather_pages


def test_new_pages_are_listed_and_bring_only_the_files_that_they_need(tmp_path):
    root, source = tmp_path / "clone", tmp_path / "source"
    files = {
        "clone/notebooks/01_a.ipynb": "read_log('used.csv')",
        "clone/notebooks/used.csv": "",
        "clone/notebooks/private.csv": "",
        "clone/exercises/01_a.ipynb": "",
        "clone/solutions/01_a.ipynb": "",
        "clone/docs/brand-new.md": "![a](picture.png) [b](../../outside.txt) [c](missing.md)",
        "clone/docs/picture.png": "",
        "outside.txt": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    gather_pages(root, source)
    copied = {path.name for path in source.rglob("*.*")}
    assert copied == {"01_a.ipynb", "used.csv", "brand-new.md", "picture.png", "index.md"}
    contents = (source / "index.md").read_text(encoding="utf-8").splitlines()
    assert {"notebooks/01_a", "docs/brand-new"} <= set(contents)


def test_npm_is_asked_for_only_while_mathjax_is_not_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"npm, which was not found\. Install Node"):
        mathjax.cached_mathjax(tmp_path)
    assert not list(tmp_path.iterdir())
    cached = tmp_path / f"mathjax-{mathjax.VERSION}"
    cached.mkdir()
    assert mathjax.cached_mathjax(tmp_path) == cached
