"""Set-up shared by the tests and by nbval, which collects the notebooks beside this file."""

import os
from collections import defaultdict
from pathlib import Path

import nbformat
import pytest
from hypothesis import HealthCheck, settings
from nbval.plugin import IPyNbCell, IPyNbFile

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


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Give each lecture one more cell, which drives its panels in the kernel that ran it."""
    report = yield
    if isinstance(collector, IPyNbFile) and collector.path.parent.name == "notebooks":
        driver = Path(__file__).parent / "tests" / "notebooks" / "drive_panels.py"
        least = 1 if collector.path.stem == "00_start_here" else 2
        cell = nbformat.v4.new_code_cell(f"{driver.read_text(encoding='utf-8')}\ndrive({least})")
        place = {"name": "panels", "cell_num": len(report.result), "options": defaultdict(bool)}
        report.result.append(IPyNbCell.from_parent(collector, cell=cell, **place))
    return report
