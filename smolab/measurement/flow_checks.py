"""Whether measured times are what the formulas assume: exponential, independent and steady."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from smolab.measurement.uncertainty import ROUNDING, checked_times, cv_of
from smolab.model.errors import ParameterError
from smolab.model.results import Cells, Tabular, frame
from smolab.model.validation import FloatArray, refuse

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.01
LAGS = 10
STRETCHES = 10
# With fewer, the chi-squared laws behind two of the p-values are too rough.
FEWEST = 100
# In mean gaps. A coarser clock leaves too little of the gaps to test.
COARSEST_TICK = 2


@dataclass(frozen=True)
class Check:
    """One assumption. `size` says how far the data are from it, and `p_value` how surely."""

    assumption: str
    measure: str
    size: float
    p_value: float

    @property
    def rejected(self) -> bool:
        return self.p_value < LEVEL


@dataclass(frozen=True, repr=False)
class Checks(Tabular):
    """Several checks of one sequence. Index it by "exponential", "independent" or "steady"."""

    caption: str
    checks: tuple[Check, ...]
    notes: tuple[str, ...] = ()

    def __getitem__(self, assumption: str) -> Check:
        by_name = {check.assumption: check for check in self.checks}
        if assumption not in by_name:
            raise refuse("assumption", assumption, "one of " + ", ".join(map(repr, by_name)))
        return by_name[assumption]

    @property
    def rejected(self) -> list[str]:
        """The assumptions that the data speak against, at the 1% level."""
        return [check.assumption for check in self.checks if check.rejected]

    def to_frame(self) -> "pd.DataFrame":
        names = ("measure", "size", "p_value", "rejected")
        columns: dict[str, object] = {n: [getattr(c, n) for c in self.checks] for n in names}
        return frame(columns, [check.assumption for check in self.checks], "assumption")

    def _cells(self) -> Cells:
        rows = [
            [
                check.assumption,
                check.measure,
                f"{check.size:z.3f}",
                "< 0.001" if check.p_value < 0.001 else f"{check.p_value:.3f}",
                "rejected" if check.rejected else "not rejected",
            ]
            for check in self.checks
        ]
        header = ["assumption", "measure", "size", "p-value", "verdict"]
        return Cells(self.caption, header, rows, self.notes)


def _exponential(gaps: FloatArray) -> Check:
    # Durbin's transformation: sorted exponential gaps, differenced and weighted so, are again
    # independent and exponential. Their running shares are uniform whatever the rate.
    spacings = np.diff(np.sort(gaps), prepend=0) * np.arange(len(gaps), 0, -1)
    shares = np.cumsum(spacings)[:-1] / spacings.sum()
    p_value = float(stats.kstest(shares, "uniform").pvalue)
    return Check("exponential", "cv (ideal 1)", cv_of(gaps), p_value)


def _independent_and_steady(times: FloatArray, resolution: float) -> tuple[Check, Check]:
    # Ranks make both tests valid for any law. Rounding keeps float noise from being ranked.
    ranks = stats.rankdata(np.round(times / resolution))
    count = len(ranks)
    centred = ranks - ranks.mean()
    total = centred @ centred or 1.0  # equal times have every rank at the centre

    lags = np.arange(1, min(LAGS, count // 40) + 1)  # many lags in a short log raise false alarms
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / total
    ljung_box = count * (count + 2) * np.sum(correlations**2 / (count - lags))

    parts = np.array_split(centred, STRETCHES)
    kruskal_wallis = (count - 1) * sum(part.sum() ** 2 / len(part) for part in parts) / total
    means = np.array([part.mean() for part in np.array_split(times, STRETCHES)])
    return (
        Check(
            "independent",
            "correlation with the next (ideal 0)",
            float(correlations[0]),
            float(stats.chi2.sf(ljung_box, len(lags))),
        ),
        Check(
            "steady",
            "range of the tenths' means / mean",
            float(np.ptp(means) / times.mean()),
            float(stats.chi2.sf(kruskal_wallis, STRETCHES - 1)),
        ),
    )


def _tick(gaps: FloatArray) -> float | None:
    """The step of the clock, if some arrivals share a reading and every gap is whole steps."""
    if gaps.all():
        return None
    steps = np.round(gaps / gaps[gaps > 0].min())
    tick = float(gaps.sum() / steps.sum())
    return tick if np.abs(gaps - steps * tick).max() < 0.01 * tick else None


def check_flow(arrivals: ArrayLike) -> Checks:
    """Test the three things that make a flow Poisson, on the gaps between these arrival times."""
    times = np.sort(checked_times("arrivals", arrivals, FEWEST))
    gaps = checked_times("gaps between arrivals", np.diff(times), 1)
    together = np.mean(gaps == 0)
    notes = []
    if tick := _tick(gaps):
        if tick > COARSEST_TICK * gaps.mean():
            raise ParameterError(
                f"The arrival times move in steps of {tick:.3g}, and the mean gap is only "
                f"{gaps.mean():.3g}. The clock is too coarse to show the gaps, or customers come "
                "in batches by a timetable."
            )
        # Rounding alone would fail the tests. Spreading a rounded Poisson flow restores it.
        spread = np.random.default_rng(0).uniform(0, tick, len(times))
        gaps = np.diff(np.sort(times - times[0] + spread))
        notes.append(
            f"The times are rounded to {tick:.3g}, so each was put at random within its step."
        )
    elif together > 0.01:
        notes.append(f"{together:.0%} of the gaps are 0: customers come in batches.")
    resolution = max(1e-6 * gaps.mean(), 16 * np.spacing(times[-1]))
    checks = _exponential(gaps), *_independent_and_steady(gaps, resolution)
    return Checks(f"The gaps between {len(times):,} arrivals", checks, tuple(notes))


def check_services(services: ArrayLike) -> Checks:
    """Test whether one class's service times, in order of arrival, are independent and steady."""
    times = checked_times("service times", services, FEWEST)
    checks = _independent_and_steady(times, ROUNDING * times.mean())
    return Checks(f"{len(times):,} service times", checks)
