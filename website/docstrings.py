"""A Sphinx extension that makes the package's docstrings and annotations read well as pages."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

# Docstrings are laid out as Markdown is. reStructuredText wants `::` before an indented example,
# and blank lines around a list.
LAYOUT = {
    r"(?m)^(\S.*\n\n)(?= {4}\S)": r"\1::\n\n",
    r"(?m)^(- .*\n(?:(?:- |  ).*\n)*)": r"\n\1\n",
}
# NumPy's aliases reach Sphinx spelt out in full.
ALIASES = {
    r"ndarray\[tuple\[[^]]*\], dtype\[[^]]*\]\]": "ndarray",
    r"(_?Buffer \| )?_SupportsArray\[.*?_NestedSequence\[[\w |]*str[\w |]*\]": "ArrayLike",
}


def _replaced(text: str, replacements: dict[str, str]) -> str:
    for pattern, replacement in replacements.items():
        text = re.sub(pattern, replacement, text)
    return text


def lay_out(_app: Sphinx, *details: Any) -> None:
    lines = details[-1]
    lines[:] = _replaced("\n".join([*lines, ""]), LAYOUT).split("\n")


def shorten_types(_app: Sphinx, page: nodes.document, _name: str) -> None:
    for kind in (addnodes.desc_annotation, addnodes.desc_sig_name, addnodes.desc_returns):
        for annotation in list(page.findall(kind)):
            text = "".join(child.astext() for child in annotation.children)
            if (short := _replaced(text, ALIASES)) != text:
                annotation[:] = [nodes.Text(short)]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", lay_out)
    app.connect("doctree-resolved", shorten_types)
