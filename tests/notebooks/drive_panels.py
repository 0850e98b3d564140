"""Runs inside a lecture's kernel, after its last cell: takes every panel to its extremes."""

import itertools

from smolab import NoMethodError, ParameterError
from smolab.display import panels
from smolab.display.canvas import Canvas

MOST_CORNERS = 8


def settings_to_try(panel):
    """Each control at each of its ends, and then the corners, thinned out if there are many."""
    start = {name: control.value for name, control in panel.controls.items()}
    for name, control in panel.controls.items():
        yield from ({**start, name: end} for end in control.ends if end != start[name])
    extremes = [(control.ends[0], control.ends[-1]) for control in panel.controls.values()]
    corners = list(itertools.product(*extremes)) if len(extremes) > 1 else []
    stride = len(corners) // MOST_CORNERS + (len(corners) > MOST_CORNERS) or 1
    yield from (
        dict(zip(start, corner, strict=True)) for corner in corners[::stride] + corners[-1:]
    )


def drive(least):
    assert len(panels.shown) >= least, f"only {len(panels.shown)} panels"
    for panel in panels.shown:
        name, start = panel.draw.__name__, dict(panel.values)
        # Drawn again now, a panel that leans on a name which a later cell rebinds will differ.
        panel.canvas = Canvas(*panel.canvas.shape)
        first = panel.picture(expected=())
        assert first == panel.first_picture, f"{name} changed when later cells ran"
        moved = set()
        for values in settings_to_try(panel):
            panel.values = values
            try:
                picture = panel.picture(expected=(ParameterError, NoMethodError))
            except Exception as error:
                raise AssertionError(f"{name} fails at {values}") from error
            assert not panel.note or "too short" in panel.note, f"{name} at {values}: {panel.note}"
            changed = [control for control in start if values[control] != start[control]]
            if picture != first:
                moved.update(changed)
        assert moved == set(start), f"in {name}, nothing follows {set(start) - moved}"
