"""What every benchmark prints and measures."""

import platform
import time
from importlib.metadata import version
from pathlib import Path

from geocore.work import available_cores


def print_machine(*packages):
    processor = platform.processor()
    if (info := Path("/proc/cpuinfo")).exists():
        names = (line.partition(":")[2].strip() for line in info.read_text().splitlines() if "model name" in line)
        processor = next(names, processor)
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", *packages))
    print(
        f"{processor}, {available_cores()} cores, {platform.system()}, Python {platform.python_version()}; {versions}"
    )


def seconds(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started
