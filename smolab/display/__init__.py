"""Figures, tables and slider panels for the lectures: `import smolab.display as show`."""

from smolab.display.controls import choice, priority_matrix, slider, steps, toggle
from smolab.display.diagrams import queue_diagram
from smolab.display.figures import axes, bars, curves, label, legend, points
from smolab.display.network import network_diagram
from smolab.display.panels import panel
from smolab.display.player import player
from smolab.display.style import colour, style_of, use_style
from smolab.display.tables import table
from smolab.display.timeline import timelines

__all__ = [
    "axes",
    "bars",
    "choice",
    "colour",
    "curves",
    "label",
    "legend",
    "network_diagram",
    "panel",
    "player",
    "points",
    "priority_matrix",
    "queue_diagram",
    "slider",
    "steps",
    "style_of",
    "table",
    "timelines",
    "toggle",
    "use_style",
]
