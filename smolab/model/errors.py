"""The errors and warnings that smolab raises on purpose."""


class ParameterError(ValueError):
    """A value makes no sense. The message names it and says what would be right."""


class NoMethodError(ValueError):
    """The system is valid, but no formula here covers it. Simulation may."""


class ConvergenceError(ArithmeticError):
    """A numerical method did not reach its tolerance, so it has no answer to give."""


class SimulationWarning(UserWarning):
    """A run finished, but some of its numbers should not be trusted as they stand."""
