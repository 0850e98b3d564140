"""The residual service time as a row of triangles."""

from typing import TYPE_CHECKING

from smolab.display.figures import axes
from smolab.display.style import INK, colour

if TYPE_CHECKING:
    from smolab.simulation.schedule import Schedule


def residual_triangles(schedule: "Schedule", unit: str) -> None:
    """What is left of the service in progress, against time, with each triangle's area."""
    lengths = schedule.stints.end - schedule.stints.start
    ax = axes(f"time, {unit}", f"residual service, {unit}", height=3.8)
    for customer, start, end in zip(*schedule.stints, strict=True):
        length = end - start
        ax.fill([start, start, end], [0, length, 0], color=colour(schedule.classes[customer]), lw=0)
        above = length + 0.02 * lengths.max()
        ax.text(start + length / 6, above, f"{length**2 / 2:g}", ha="center", color=INK)
    ax.set(xlim=(-0.5, None), ylim=(0, 1.15 * lengths.max()))
    ax.set_title("each service is a triangle; the number above it is its area", loc="left")
