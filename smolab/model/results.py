"""What results have in common: the names of the measures, and showing themselves as a table."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Each measure's attribute name, and its name in words.
MEASURES = {
    "wait": "mean wait",
    "wait_to_start": "mean wait to start",
    "wait_interrupted": "mean wait interrupted",
    "sojourn": "mean sojourn",
    "queue_length": "mean queue length",
    "in_system": "mean number in the system",
    "load": "share of server time",
    "loss": "fraction lost",
    "wait_variance": "variance of the wait",
    "probability_of_waiting": "probability of waiting",
}


def number(value: float) -> str:
    """Four significant figures, with no exponent in the everyday range."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def with_interval(mean: float, half_width: float) -> str:
    """`mean ± half_width`, both cut at the half-width's second figure."""
    if not math.isfinite(mean) or not half_width > 1e-12 * abs(mean):
        return number(mean)
    if math.isinf(half_width) or not 1e-7 < half_width < 1e7:
        return f"{number(mean)} ± {half_width:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(half_width)))
    return f"{mean:z.{decimals}f} ± {half_width:.{decimals}f}"


@dataclass(frozen=True)
class Cells:
    """A table as it is shown: every entry is text, and stays text in HTML."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = [
            "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
            for first, *rest in lines
        ]
        return "\n".join(filter(None, [self.caption, *body, *self.notes]))

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            first, *rest = map(html.escape, cells)
            others = "".join(f"<{tag}>{cell}</{tag}>" for cell in rest)
            return f'<tr><th style="text-align: left">{first}</th>{others}</tr>'

        def paragraphs(*texts: str) -> str:
            return "".join(f"<p>{html.escape(text)}</p>" for text in texts if text)

        body = "".join(row(cells, "td") for cells in self.rows)
        # The two classes stop Jupyter and Sphinx from reading $...$ in a name as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs(self.caption)}'
            f'<table style="margin-left: 0"><thead>{row(self.header, "th")}</thead>'
            f"<tbody>{body}</tbody></table>{paragraphs(*self.notes)}</div>"
        )


class Shown(ABC):
    """Shows as a table in Jupyter and as text in a terminal."""

    @abstractmethod
    def _cells(self) -> Cells: ...

    def __repr__(self) -> str:
        return self._cells().text()

    def _repr_html_(self) -> str:
        return self._cells().html()


class Tabular(Shown):
    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The numbers, unrounded, as a pandas DataFrame."""


def frame(columns: dict[str, object], labels: Sequence[object], index: str) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns, index=pd.Index(labels, name=index))


def worth_showing(*, interrupted: bool, lost: bool) -> list[str]:
    """The measures for a table: those that say something about this system."""
    parts = ["wait_to_start", "wait_interrupted"] if interrupted else []
    return ["wait", *parts, "sojourn", "queue_length", "in_system", "load", *["loss"] * lost]
