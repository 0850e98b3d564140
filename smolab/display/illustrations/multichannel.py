"""Many servers: the microstates, a fit, an iteration's history and the paper's tables."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from smolab.display.figures import label, legend
from smolab.display.style import GREY, INK
from smolab.display.tables import Table, table
from smolab.model.results import number
from smolab.theory.multichannel.fits import H2Fit
from smolab.theory.multichannel.printed_tables import CVS, PRINTED, PRINTED_RELATIVE
from smolab.theory.multichannel.takahashi_takami import History

MOST_DRAWN = 5  # servers in the diagram

# Laws are not classes, so they keep clear of the classes' colours.
_INDIGO, _TEAL, _WINE, _OLIVE = "#332288", "#44AA99", "#882255", "#999933"
_CV_COLOURS = {0: _INDIGO, 0.8: _TEAL, 1: GREY, 1.5: _OLIVE, 2: _WINE}

Microstate = tuple[int, int]  # the level, and the number of servers in phase 2


def style_of_cv(cv: float) -> dict[str, Any]:
    return {"color": _CV_COLOURS.get(cv, INK), "label": f"ν = {cv:g}"}


def _targets(state: Microstate, servers: int, arrivals: bool) -> Iterator[Microstate]:
    level, second = state
    if arrivals:
        yield from ((level + 1, second + started) for started in range(1 + (level < servers)))
        return
    first = min(level, servers) - second
    for left in [second] * (first > 0) + [second - 1] * (second > 0):
        yield from ((level - 1, left + started) for started in range(1 + (level > servers)))


def state_diagram(ax: Axes, servers: int, arrivals: bool) -> None:
    """The microstates of M/H2/n, with the moves that arrivals make, or those of departures."""
    last = MOST_DRAWN + 2
    states = [(j, i) for j in range(last + 1) for i in range(min(j, servers) + 1)]
    places = {(j, i): np.array([j, min(j, servers) / 2 - i]) for j, i in states}
    moves = {(s, t) for s in states for t in _targets(s, servers, arrivals) if t in places}
    starts, ends = np.array([(places[s], places[t]) for s, t in sorted(moves)]).transpose(1, 0, 2)
    steps = ends - starts
    margins = steps / np.hypot(*(steps / [0.25, 0.47]).T)[:, None]  # from a centre to its rim
    ax.axvspan(servers + 0.5, last + 0.5, color="#f0f0f0", lw=0)
    arrows = (*(starts + margins).T, *(steps - 2 * margins).T)
    shade = _INDIGO if arrivals else _WINE
    ax.quiver(*arrows, angles="xy", scale_units="xy", scale=1, width=0.003, color=shade)
    ax.plot(*np.transpose(list(places.values())), "o", ms=29, mfc="white", mec=GREY)
    for (j, i), (x, y) in places.items():
        ax.text(x, y, f"{min(j, servers) - i},{i}", ha="center", va="center_baseline", size=13)
    title = f"M/H2/{servers}: servers in phase 1, in phase 2; shaded levels have a queue"
    limits = {"xlim": (-0.5, last + 0.5), "ylim": (-MOST_DRAWN / 2 - 0.6, MOST_DRAWN / 2 + 0.6)}
    label(ax, "level j: customers in the system", None, title, yticks=[], **limits)
    ax.grid(False)
    ax.spines["left"].set_visible(False)


def _written(value: complex) -> str:
    return f"{value.real:.2f}" + (f"{value.imag:+.2f}i" if value.imag else "")


def fit_beside_gamma(ax: Sequence[Axes], fit: H2Fit, cv: float) -> None:
    """A gamma law of mean 1 and its fit, and the fit's rates in the complex plane."""
    from scipy.special import gammaincc

    times = np.linspace(0, 4, 401)
    true = gammaincc(cv**-2, times / cv**2) if cv else times < 1
    ax[0].plot(times, true, color=GREY, ls="--", label="gamma law")
    ax[0].plot(times, fit.survival(times), color=_WINE, label="H2 fit")
    limits = {"xlim": (0, 4), "ylim": (-0.15, 1.25)}
    label(ax[0], "t, in mean service times", "P(T > t)", f"the fit is {fit.kind}", **limits)
    legend(ax[0], "upper right")
    ax[1].axhline(0, color=GREY, lw=1)
    ax[1].plot(np.real(fit.rates), np.imag(fit.rates), "o", color=_WINE, ms=10)
    title = "weights " + ", ".join(map(_written, fit.weights))
    label(ax[1], "real part of the rates", "imaginary part", title, xlim=(0, 4), ylim=(-2, 2))


def convergence(ax: Sequence[Axes], history: History, truth: float, tolerance: float) -> None:
    """The change that each sweep makes and the error that it leaves, and where the rule stops."""
    sweeps = np.arange(1, len(history.changes) + 1)
    errors = 100 * (history.queue_lengths / truth - 1)
    ax[0].plot(sweeps, np.minimum(history.changes, 1e3), color=_INDIGO)
    ax[0].axhline(tolerance, color=GREY, ls="--", lw=1.5)
    ax[1].axhline(0, color=GREY, lw=1)
    ax[1].plot(sweeps, np.clip(errors, -1e3, 1e3), color=_WINE)
    titles = "never reaches the tolerance", "no answer"
    for stop in np.flatnonzero(history.changes <= tolerance)[:1]:
        ax[0].plot(stop + 1, history.changes[stop], "o", color=INK)
        ax[1].plot(stop + 1, errors[stop], "o", color=INK)
        titles = f"stops after {stop + 1} sweeps", f"with an error of {errors[stop]:+.2g}%"
    sweep: dict[str, Any] = {"x": "sweep", "xlim": (0, 250)}
    changes: dict[str, Any] = {
        "yscale": "log",
        "ylim": (1e-8, 10),
        "yticks": 10.0 ** np.arange(-8, 1, 2),
    }
    label(ax[0], y="largest change in any $x_j$", title=titles[0], **sweep, **changes)
    label(ax[1], y="error in the mean queue, %", title=titles[1], ylim=(-40, 40), **sweep)


def beside_the_paper(
    load: float, queue_length: Callable[[float, int, float], float], *, relative: bool = False
) -> Table:
    """A table of the paper from `queue_length(load, servers, cv)`, printed values in brackets."""
    rows = []
    for n, printed in (PRINTED_RELATIVE if relative else PRINTED)[load].items():
        unit = queue_length(load, n, 1.0) if relative else 1.0
        cells = [
            f"{number(queue_length(load, n, cv) / unit)}\u00a0({number(theirs or np.nan)})"
            for cv, theirs in zip(CVS, printed, strict=True)
            if not (relative and cv == 1)
        ]
        rows.append([n, *cells])
    place = 2 + list(PRINTED).index(load) + 2 * relative
    what = "The mean queue over that at ν = 1" if relative else "The mean queue length"
    header = ["n", *(f"ν = {cv:.3g}" for cv in CVS if not (relative and cv == 1))]
    return table(header, rows, f"Table {place}. {what}, at load {load}: computed (printed)")
