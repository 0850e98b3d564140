"""Queues with interrupts, and reference values for three of them."""

import smolab as sl


def gamma_interrupts(alpha, load, ordinary_load, cvs=(1, 1, 1, 1)):
    """One ordinary customer a unit of time. The cvs: the interrupts' gaps and service, then its."""
    gaps, service, ordinary_gaps, ordinary_service = map(
        sl.Gamma, (1 / alpha, load / alpha, 1, ordinary_load), cvs
    )
    interrupts = sl.CustomerClass(interarrival=gaps, service=service)
    ordinary = sl.CustomerClass(interarrival=ordinary_gaps, service=ordinary_service)
    return sl.Queue([interrupts, ordinary], sl.AbsolutePriority())


# Each value is a mean and its half-width: exact for Poisson flows, else from a separate simulator.
REFERENCE = {
    "poisson": {
        "queue": gamma_interrupts(100, 0.5, 0.3, (1, 2, 1, 1)),
        "wait_to_start": (0.9625, 0),
        "sojourn": (1.5625, 0),
        "initial_delay": 0.025,
        "by_averaging": (0.9, 0),
        "as_published": (0.9375, 0),
    },
    "averaging_fails": {
        "queue": gamma_interrupts(100, 0.8, 0.1, (1, 3, 1, 0.5)),
        "wait_to_start": (1.9125, 0),
        "sojourn": (2.4125, 0),
        "initial_delay": 0.8,
        "by_averaging": (0.3125, 0),
        "as_published": (1.1125, 0),
    },
    "bursty": {
        "queue": gamma_interrupts(100, 0.5, 0.3, (2, 1.5, 0.5, 0.5)),
        "wait_to_start": (0.211503, 0.001308),
        "sojourn": (0.812156, 0.001591),
        "initial_delay": 0.03024,
        "by_averaging": (0.142559, 0.000897),
        "as_published": (0.180547, 0.001124),
    },
}
