"""Lengthening a run until its intervals are as narrow as was asked."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from smolab.model.validation import positive, refuse
from smolab.simulation.estimates import Estimate

AnyRun = TypeVar("AnyRun", bound=Any)  # a dataclass with `customers` and `warnings`


def _growth_needed(target: Estimate | None, precision: float) -> float:
    """By what factor to lengthen the run; 1 if it will do."""
    if target is None:
        return 10
    measurable = np.isfinite(target.mean) & (target.mean > 0)
    worst = (target.half_width[measurable] / target.mean[measurable]).max(initial=0) / precision
    # Half as much again, since the interval is itself an estimate and a second try costs more.
    return 1.5 * worst**2 if worst > 1 else 1


def run_to_precision(
    run_of: Callable[[int], AnyRun],
    customers: int,
    precision: float | None,
    target_of: Callable[[AnyRun], Estimate | None],
    limit: int,
) -> AnyRun:
    """`target_of` gives the estimate to judge, or None if the run is too short to judge it."""
    if precision is not None and positive("precision", precision) >= 1:
        raise refuse("precision", precision, "a fraction below 1, such as 0.01 for 1%")
    run = run_of(customers)
    while precision is not None and (growth := _growth_needed(target_of(run), precision)) > 1:
        if run.customers * growth > limit:
            missed = f"A precision of {precision:g} would need over {limit:,} customers."
            return replace(run, warnings=(*run.warnings, f"{missed} It was not reached."))
        run = run_of(math.ceil(run.customers * growth))
    return run
