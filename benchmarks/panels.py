"""The cost of moving a slider with fixed axes, against drawing a new figure for the same move."""

import io
import itertools
from functools import partial
from typing import Any

from benchmarks.timing import cpu_seconds, print_table, use_one_core


def main() -> None:
    use_one_core()
    import matplotlib as mpl
    import numpy as np
    from matplotlib.figure import Figure

    import smolab as sl
    import smolab.display as show
    from smolab.display.canvas import Canvas
    from smolab.display.style import HEIGHT, STYLE

    cvs, loads = itertools.cycle(np.linspace(0, 2, 21)), np.linspace(0.05, 0.95, 50)
    labels = ["class 1", "class 2", "class 3"]

    def curves(ax: Any) -> None:
        cv = next(cvs)
        show.curves(ax, loads, np.outer(loads / (1 - loads), [1, 2, 3]) * (1 + cv**2), labels)
        show.label(ax, "load R", "mean wait, ms", f"cv {cv:.1f}", xlim=(0, 1), ylim=(0, 20))
        show.legend(ax)

    def bars(ax: Any) -> None:
        classes = [sl.CustomerClass(0.25, sl.Gamma(1, next(cvs)))] * 3
        show.bars(ax, labels, sl.solve(sl.Queue(classes, sl.RelativePriority())).wait, top=20)
        show.label(ax, y="mean wait, ms", title="relative priority")

    def afresh(draw: Any) -> None:
        with mpl.rc_context(STYLE):
            figure = Figure()
            draw(figure.subplots())
            figure.savefig(io.BytesIO(), format="png")

    rows = []
    for draw in (curves, bars):
        canvas = Canvas(1, 1, HEIGHT)
        new = cpu_seconds(partial(afresh, draw), repeats=21)
        move = cpu_seconds(partial(canvas.render, draw), repeats=21)
        rows.append(
            [draw.__name__, f"{1e3 * new:.0f} ms", f"{1e3 * move:.0f} ms", f"{move / new:.2f}"]
        )
    print_table(["panel", "a new figure", "a move", "ratio"], rows)


if __name__ == "__main__":
    main()
