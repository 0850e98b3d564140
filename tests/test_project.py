"""The shape of the package, its metadata and the examples in its docs."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml

import smolab as sl
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

MAY_IMPORT = {
    "model": {"model"},
    "theory": {"model", "theory"},
    "simulation": {"model", "simulation"},
    "measurement": {"model", "measurement"},
}


def test_conda_gets_the_same_packages():
    *conda, pip, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]]
    assert (pip, from_pip) == ("pip", {"pip": ["-e .[test]"]})


def imports_of(node):
    """Our modules that are imported under `node`. A result's `plot` alone may reach for display."""
    if isinstance(node, ast.FunctionDef) and node.name == "plot":
        return
    if isinstance(node, ast.ImportFrom):
        yield node.module
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports_of(child)


def test_imports_run_one_way():
    for layer, allowed in MAY_IMPORT.items():
        for path in (ROOT / "smolab" / layer).rglob("*.py"):
            modules = imports_of(ast.parse(path.read_text(encoding="utf-8")))
            ours = {f"{name}.".split(".")[1] for name in modules if name.startswith("smolab")}
            assert ours <= allowed, path


def test_importing_and_solving_load_nothing_heavy():
    program = (
        "import sys, smolab as sl\n"
        "repr(sl.solve(sl.Queue([sl.CustomerClass(0.5, sl.Exponential(1))])))\n"
        "print(sorted({'numba', 'matplotlib', 'ipywidgets', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_students_need_no_nbgrader():
    program = (
        "import sys; sys.modules['nbgrader'] = None\n"
        "from smolab.course import command_line, exercises, task\n"
        "print(len([exercises.start(lecture) for lecture in task.lectures()]))"
    )
    assert int(subprocess.check_output([sys.executable, "-c", program])) >= 4


def test_kernels_are_compiled_once_and_say_so(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-c", "import smolab; smolab.replay([0], [1])"]
    first, second = (subprocess.run(command, capture_output=True, check=True) for _ in range(2))
    assert first.stderr.count(b"compiling its simulator") == 1
    assert second.stderr == b""


def test_a_new_constant_in_another_file_reaches_a_cached_kernel(tmp_path):
    shutil.copytree(ROOT / "smolab", tmp_path / "smolab", ignore=shutil.ignore_patterns("__pyc*"))
    folder = tmp_path / "smolab" / "simulation"
    (folder / "probe.py").write_text(
        "from smolab.simulation.compiling import kernel\n"
        "from smolab.simulation.constant import VALUE\n"
        "@kernel\ndef value(): return VALUE\n"
        "print(value())"
    )
    for value in (1, 22):
        (folder / "constant.py").write_text(f"VALUE = {value}")
        command = [sys.executable, "-m", "smolab.simulation.probe"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == value


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(sl, name).__doc__ for name in sl.__all__)


def examples_in(path):
    text = path.read_text(encoding="utf-8")
    return re.findall(r"```python\n(.*?)```(?:\n+```text\n(.*?)```)?", text, flags=re.DOTALL)


@pytest.mark.parametrize(
    "path",
    [path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if examples_in(path)],
    ids=lambda path: path.name,
)
def test_examples_in_the_docs_run_and_print_what_is_shown(path, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in examples_in(path):
        exec(code, names)
        printed = capsys.readouterr().out
        assert not shown or printed.split() == shown.split()
