"""Set-up shared by the tests and by nbval, which collects the notebooks beside this file."""

import os

from hypothesis import HealthCheck, settings

from smolab.course.refresh import prepare_kernels

# Test processes already fill the cores, and BLAS threads would only fight them.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    prepare_kernels()
