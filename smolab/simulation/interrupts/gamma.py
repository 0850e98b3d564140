"""Gamma variates with a different shape for each, which are most of a summing method's work."""

import math

import numpy as np

from smolab.model.validation import FloatArray, IntArray
from smolab.simulation.compiling import kernel


@kernel
def _propose(
    shapes: FloatArray, values: FloatArray, uniforms: FloatArray, unsettled: IntArray
) -> int:
    """Turn the normal `values` into gamma ones by one try of Marsaglia and Tsang's method.

    List the places where the try failed or the shape is below 1, and return their number.
    """
    failures = 0
    for i in range(len(shapes)):
        d = max(shapes[i], 1.0) - 1 / 3
        y = values[i] / math.sqrt(9 * d)
        values[i] = d * (1 + y) * (1 + y) * (1 + y)
        # A bound on the test below, so tight for large shapes that its logarithms are seldom taken.
        if shapes[i] >= 1 and 4 * (1 - uniforms[i]) * min(1 + y, 1.0) > 3 * d * (y * y) * (y * y):
            continue
        if (
            shapes[i] < 1
            or y <= -1
            or math.log(uniforms[i]) >= 3 * d * (math.log1p(y) - y + y * y / 2 - y * y * y / 3)
        ):
            unsettled[failures] = i
            failures += 1
    return failures


def standard_gamma(source: np.random.Generator, shapes: FloatArray) -> FloatArray:
    """The same law as `source.standard_gamma(shapes)`, and quicker when the shapes are large."""
    values, unsettled = source.standard_normal(len(shapes)), np.empty(len(shapes), np.int64)
    again = unsettled[: _propose(shapes, values, source.random(len(shapes)), unsettled)]
    if len(again):
        values[again] = source.standard_gamma(shapes[again])
    return values
