"""Designing a discipline: the slowest server that meets limits, or the cheapest priorities."""

from smolab.theory.synthesis.cost import cheapest_discipline
from smolab.theory.synthesis.speed import slowest_server

__all__ = ["cheapest_discipline", "slowest_server"]
