"""Timelines that an instructor can play, and step through event by event."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from smolab.display.controls import steps
from smolab.display.panels import Panel
from smolab.display.timeline import MOST_ROWS, TIME, draw_timelines, height_for

if TYPE_CHECKING:
    from smolab.simulation.schedule import Schedule


def _events(schedules: Sequence["Schedule"]) -> list[float]:
    times = [part[:MOST_ROWS] for s in schedules for part in (s.arrival, s.departure)]
    return np.unique(np.concatenate(times)).tolist()


def _narration(schedule: "Schedule", now: float) -> str:
    stints = schedule.stints
    serving = stints.customer[(stints.start <= now) & (now < stints.end)]
    present = np.flatnonzero((schedule.arrival <= now) & (now < schedule.departure))
    if now >= schedule.departure.max():
        return "all have left"
    if len(present) == 0:
        return "idle"
    waiting = np.setdiff1d(present, serving)
    parts = {"serving": serving, "waiting": waiting}
    return "switching; " * (len(serving) == 0) + "; ".join(
        f"{verb} {', '.join(map(str, who[:6] + 1))}{'…' * (len(who) > 6)}"
        for verb, who in parts.items()
        if len(who)
    )


def player(schedules: Sequence["Schedule"], x: str = TIME) -> None:
    """Show `timelines` as a panel. It opens at the end; Play and the step buttons start it over."""
    events = _events(schedules)

    def draw(ax: Any, step: int) -> None:
        stack, now = list(np.atleast_1d(ax)), events[step]
        draw_timelines(stack, schedules, now, x)
        for row, schedule in zip(stack, schedules, strict=True):
            title = f"{schedule.discipline.label}, at {now:g}: {_narration(schedule, now)}"
            row.set_title(title, loc="left")

    control = steps(len(events), "event", value=len(events) - 1)
    Panel(draw, {"step": control}, rows=len(schedules), height=height_for(schedules)).show()
