"""A display for the window's tests, and seeded property tests."""

import atexit
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import HealthCheck, settings

from geocore.work import Work, one_blas_thread

settings.register_profile(
    "quick", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
one_blas_thread()  # as in a run. Two processes' BLAS threads would otherwise spin against each other.


def pytest_configure(config):
    """On Linux the tests use a screen of their own if they can, so as not to disturb the user's."""
    if sys.platform != "linux" or "QT_QPA_PLATFORM" in os.environ:
        return
    if config.getoption("numprocesses", None):
        return  # each worker starts its own, or their windows would take one another's focus
    if shutil.which("Xvfb"):
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        if number := server.stdout.readline().strip():
            os.environ["DISPLAY"] = f":{number}"
        atexit.register(server.terminate)
    os.environ["QT_QPA_PLATFORM"] = "xcb" if os.environ.get("DISPLAY") else "offscreen"


@pytest.fixture(scope="session")
def work():
    with ThreadPoolExecutor(2) as executor:
        yield Work(executor, 2)
