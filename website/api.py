"""Write the API reference from the package itself, so that no public name can be left out."""

import inspect
import pkgutil
from importlib import import_module
from pathlib import Path
from typing import Any

import smolab
import smolab.display
from smolab.model.disciplines import Discipline
from smolab.model.law import Law
from smolab.model.results import Shown
from smolab.simulation.estimates import Estimate

# A page's file name, its title, and the sentence under that.
PAGES = {
    "systems": ("Describing a system", "Laws, classes, disciplines, queues and networks."),
    "methods": ("Solving, simulating and measuring", "What can be asked about a system."),
    "results": ("Results", "What the functions return. There is no need to import these types."),
    "errors": ("Errors and warnings", "What is raised in place of a wrong number."),
    "display": ("Figures and panels", "After ``import smolab.display as show``."),
}


def write_reference(folder: Path) -> None:
    folder.mkdir(parents=True)
    entries = dict.fromkeys(PAGES, "")
    for page, path, thing in documented():
        entries[page] += _entry(path, thing, constructed=page != "results")
    for page, (title, sentence) in PAGES.items():
        (folder / f"{page}.rst").write_text(f"{_title(title)}{sentence}\n{entries[page]}", "utf-8")
    listing = "".join(f"   {page}\n" for page in PAGES)
    index = f"{_title('API reference')}.. toctree::\n   :maxdepth: 2\n\n{listing}"
    (folder / "index.rst").write_text(index, "utf-8")


def documented() -> list[tuple[str, str, Any]]:
    """Each object of the reference: its page, its dotted path, and the object."""
    public = {name: getattr(smolab, name) for name in sorted(smolab.__all__, key=str.lower)}
    results = {Law, Estimate, *_shown_types()} - set(public.values())
    show = smolab.display
    return [
        *((_page_of(thing), f"smolab.{name}", thing) for name, thing in public.items()),
        *(
            ("results", f"{kind.__module__}.{kind.__name__}", kind)
            for kind in sorted(results, key=lambda kind: (kind.__name__, kind.__module__))
        ),
        *(("display", f"smolab.display.{name}", getattr(show, name)) for name in show.__all__),
    ]


def _shown_types() -> set[type]:
    """The results, known by their showing themselves as tables."""
    names = [module.name for module in pkgutil.walk_packages(smolab.__path__, "smolab.")]
    skipped = ("smolab.__main__", "smolab.course", "smolab.display")
    modules = [import_module(name) for name in names if not name.startswith(skipped)]
    return {
        kind
        for module in modules
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Shown) and not inspect.isabstract(kind) and kind.__name__[0] != "_"
    }


def _page_of(thing: Any) -> str:
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return "errors"
    return "systems" if thing.__module__.startswith("smolab.model") else "methods"


def _entry(path: str, thing: Any, *, constructed: bool) -> str:
    if not inspect.isclass(thing):
        return f"\n.. autofunction:: {path}\n"
    if issubclass(thing, Exception):
        return f"\n.. autoexception:: {path}\n   :show-inheritance:\n"
    options = "   :members:\n   :undoc-members:\n   :inherited-members: tuple\n"
    if issubclass(thing, Discipline):
        # These are how a discipline talks to the solver and the simulator, and not for users.
        hooks = [name for name in vars(Discipline) if not name.startswith("_")]
        options += f"   :exclude-members: {', '.join(hooks)}\n"
    return f"\n.. autoclass:: {path}{'' if constructed else '()'}\n{options}"


def _title(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"
