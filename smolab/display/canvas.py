"""Drawing the same figure again and again, cheaply.

Most of a figure's cost is its layout, ticks and labels. While those stay the same, the canvas
keeps a picture of them, and draws only the data on top.
"""

import struct
import textwrap
import zlib
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.spines import Spine
from matplotlib.text import Text

from smolab.display.style import STYLE, WIDTH


def _data_of(ax: Axes) -> list[Artist]:
    """What is drawn anew on every move, from the back to the front."""
    moving = [
        child
        for child in ax.get_children()
        if not isinstance(child, Axis | Spine) and child is not ax.patch
    ]
    if _has_legend_outside(ax):
        moving.remove(ax.get_legend())  # type: ignore[arg-type]
    return sorted(moving, key=Artist.get_zorder)


def _has_legend_outside(ax: Axes) -> bool:
    """Whether `figures.legend` put it beside or below the data, where nothing can cover it."""
    legend = ax.get_legend()
    return legend is not None and legend.get_gid() == "outside"


def _describe_axis(axis: Axis) -> tuple[Any, ...]:
    ticks = axis.get_majorticklocs()
    return (
        axis.get_visible(),
        tuple(axis.get_view_interval()),
        axis.get_scale(),
        axis.get_label_text(),
        tuple(ticks),
        tuple(axis.get_major_formatter().format_ticks(list(ticks))),
        axis.get_tick_params(),
    )


def _describe_legend(legend: Legend | None) -> list[Any]:
    if legend is None:
        return []
    looks = (
        "color",
        "facecolor",
        "edgecolor",
        "linestyle",
        "linewidth",
        "marker",
        "alpha",
        "hatch",
    )
    drawn = [part for part in legend.findobj() if not isinstance(part, Text)]
    return [
        [text.get_text() for text in legend.findobj(Text)],
        [
            str(getattr(part, f"get_{look}")())
            for part in drawn
            for look in looks
            if hasattr(part, f"get_{look}")
        ],
    ]


def _describe_background(ax: Axes) -> tuple[Any, ...]:
    """Everything that the cached picture, or the layout, depends on."""
    titles = [ax.get_title(side) for side in ("left", "center", "right")]
    return (
        _describe_axis(ax.xaxis),
        _describe_axis(ax.yaxis),
        _describe_legend(ax.get_legend()) if _has_legend_outside(ax) else None,
        [len(title.splitlines()) for title in titles],
        [spine.get_visible() for spine in ax.spines.values()],
        (ax.axison, ax.get_aspect(), ax.get_facecolor()),
    )


class Canvas:
    """A figure of `rows` by `columns` axes that turns drawing functions into PNG pictures."""

    def __init__(self, rows: int, columns: int, height: float, dpi: int = 100) -> None:
        self.shape = rows, columns, height
        self._size: dict[str, Any] = {"figsize": (WIDTH, height), "dpi": dpi}
        self._is_fresh_needed = True
        self.backgrounds_drawn = 0

    def _start_over(self) -> None:
        self.figure = Figure(**self._size, layout="constrained")
        self._agg = FigureCanvasAgg(self.figure)
        self._axes = self.figure.subplots(*self.shape[:2])
        self._plain_children = self.figure.get_children()
        self._described: object = None
        self._background: Any = None

    def render(self, draw: Callable[[Any], object]) -> bytes:
        """Call `draw` on empty axes, and return the picture."""
        with mpl.rc_context(STYLE):
            if self._is_fresh_needed:
                self._start_over()
            else:
                for ax in self.figure.axes:
                    ax.clear()
                    ax.set(aspect="auto", facecolor="white")
            self._is_fresh_needed = True  # in case `draw` fails half-way
            draw(self._axes)
            # A colour bar, twin axes or a figure's own title change the figure for good.
            if self.figure.get_children() == self._plain_children:
                self._draw_on_background()
                self._is_fresh_needed = False
            else:
                self._agg.draw()
        return _png(self._agg)

    def _describe(self) -> list[tuple[Any, ...]]:
        return [_describe_background(ax) for ax in self.figure.axes]

    def _draw_on_background(self) -> None:
        data = [artist for ax in self.figure.axes for artist in _data_of(ax)]
        if self._describe() == self._described:
            self._agg.restore_region(self._background)
            for ax in self.figure.axes:
                ax.apply_aspect()
        else:
            for artist in data:
                artist.set_animated(True)  # counted in the layout, but left out of the picture
            self._agg.draw()
            self._background = self._agg.copy_from_bbox(self.figure.bbox)
            self._described = self._describe()  # only now, since the layout can change the ticks
            self.backgrounds_drawn += 1
        for artist in data:
            self.figure.draw_artist(artist)

    def sentence(self, text: str) -> bytes:
        """A picture of the usual size with only `text` on it, so that the page does not jump."""
        with mpl.rc_context(STYLE):
            figure = Figure(**self._size, facecolor="#f6f6f6")
            figure.set_layout_engine("none")
            wrapped = textwrap.fill(textwrap.shorten(text, 500), 70)
            figure.text(0.5, 0.5, wrapped, ha="center", va="center", parse_math=False)
            agg = FigureCanvasAgg(figure)
            agg.draw()
        return _png(agg)


def _png(agg: FigureCanvasAgg) -> bytes:
    """Encoded here, since Pillow tries every filter on every row, which is a third of a move."""
    pixels = np.asarray(agg.buffer_rgba())
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with 0, for "no filter"
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)  # 8 bits a channel, RGBA
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
