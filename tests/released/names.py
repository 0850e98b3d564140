"""The public names and their arguments. `python -m tests.released.names` adds new ones to the pins.

Students' own notebooks call these, so one that has been released has to stay.
"""

import inspect
import json
import pkgutil
import re
from pathlib import Path

import smolab as sl
import smolab.display as show
from smolab.course.refresh import read
from tests.support import ROOT

PINS = Path(__file__).with_name("names.json")


def _examples():
    for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("solutions/*.ipynb")]:
        yield "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "code")
    for path in ROOT.glob("docs/*.md"):
        yield "\n".join(re.findall(r"```python\n(.*?)```", path.read_text("utf-8"), re.DOTALL))


def _imported(code):
    imports = re.findall(r"^from (smolab[\w.]*) import (\([^)]*\)|.*)", code, re.MULTILINE)
    for module, names in imports:
        for name, alias in re.findall(r"(\w+)(?: as (\w+))?", names):
            if inspect.ismodule(pkgutil.resolve_name(f"{module}.{name}")):
                used = re.findall(rf"(?<![\w.]){alias or name}\.(\w+)", code)
                yield from (f"{module}.{name}:{each}" for each in used)
            else:
                yield f"{module}:{name}"


def arguments(name):
    """The names of the arguments in order, with "=" after optional ones; then "*" and keywords."""
    thing = pkgutil.resolve_name(name)
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return ""
    plain = [p for p in inspect.signature(thing).parameters.values() if "VAR" not in p.kind.name]
    spelled = {p.name + "=" * (p.default is not p.empty): p.kind is p.KEYWORD_ONLY for p in plain}
    by_place, by_name = ([n for n in spelled if spelled[n] is only] for only in (False, True))
    return " ".join([*by_place, *["*"] * bool(by_name), *by_name])


def public():
    names = {f"{module.__name__}:{name}" for module in (sl, show) for name in module.__all__}
    return sorted(names | {name for code in _examples() for name in _imported(code)})


def pinned():
    return json.loads(PINS.read_text()) if PINS.exists() else {}


if __name__ == "__main__":
    pins = {name: arguments(name) for name in public()} | pinned()
    PINS.write_text(json.dumps(pins, indent=0, sort_keys=True) + "\n")
