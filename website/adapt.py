"""A Sphinx extension that fits pages written for Jupyter to the site, leaving the files alone."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from website.pages import data_files


class JupyterAnchors(SphinxTransform):
    """Jupyter keeps a heading's capitals and punctuation in its anchor, and MyST drops them."""

    default_priority = 200  # before MyST resolves the links

    def apply(self, **_: Any) -> None:
        for link in self.document.findall(addnodes.pending_xref):
            if link.get("reftargetid"):
                link["reftargetid"] = default_slugify(link["reftargetid"])
        for local in self.document.findall(nodes.reference):
            if local.get("id_link"):
                local["refuri"] = f"#{default_slugify(unquote(local['refuri']))}"


class NotebookPages(SphinxTransform):
    """Offer a notebook for download, name its pictures, and tell solutions from exercises."""

    default_priority = 200

    def apply(self, **_: Any) -> None:
        path = Path(self.env.doc2path(self.env.docname))
        if path.suffix != ".ipynb":
            return
        title = next(self.document.findall(nodes.title))
        if path.parent.name == "solutions":
            title[0] = nodes.Text(re.sub("^Exercises", "Solutions", title[0].astext()))
        title.parent.insert(1, self._downloads(path))
        # Left alone, a picture's alternative text would be its path on the building machine.
        for section in reversed(list(self.document.findall(nodes.section))):
            for image in section.findall(nodes.image):
                image.setdefault("alt", f"Figure in the section “{section[0].astext()}”")

    def _downloads(self, path: Path) -> nodes.paragraph:
        files = {"Download this notebook": path} | {file.name: file for file in data_files(path)}
        line = nodes.paragraph(classes=["downloads", "no-search"])
        for text, file in files.items():
            target = f"/{file.parent.name}/{file.name}"
            line += addnodes.download_reference("", text, reftarget=target)
        line += addnodes.pending_xref(
            "",
            nodes.inline("", "How to run it"),
            refdomain="std",
            reftype="ref",
            reftarget="running",
            refexplicit=True,
            refwarn=True,
        )
        return line


def setup(app: Sphinx) -> None:
    app.add_transform(JupyterAnchors)
    app.add_transform(NotebookPages)
