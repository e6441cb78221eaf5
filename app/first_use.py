"""Getting ready in the background: loading the numerical libraries, and compiling the kernels once."""

import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

from app import preferences
from app.tasks import Tasks
from geocore.release import version
from geocore.work import Work


def prepare(tasks: Tasks) -> None:
    """Start loading the numerical libraries, and compiling the kernels if this installation has not yet."""

    def ignore(outcome: object) -> None:
        """Do nothing: whatever is not ready is made when it is first needed."""

    tasks.start("libraries", "", lambda work: import_module("geocore.study.runner"), ignore, ignore)
    if preferences.stored().value("compiled") != installation():
        tasks.start("compiling", "First use", _compile_elsewhere, _remember, ignore)


def installation() -> str:
    """Return what tells this installation from another, whose kernels would be cached elsewhere."""
    return f"{version()} {sys.executable}"


def compile_kernels() -> int:
    """Return the exit status 0, having compiled the kernels by running a tiny study."""
    from geocore.study import tiny_study

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        tiny_study(Path(folder))
    return 0


def _compile_elsewhere(work: Work) -> bool:
    """Return whether another process compiled the kernels. In this one the compiler would hold up the interface."""
    command = [sys.executable, *([] if getattr(sys, "frozen", False) else ["-m", "app"]), "--compile"]
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], stdin=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                work.report("Compiling the numerical routines. This happens once, and you can carry on.", 0)
                time.sleep(0.1)
        finally:
            process.kill()
    return process.returncode == 0


def _remember(succeeded: bool) -> None:
    if succeeded:
        preferences.stored().setValue("compiled", installation())
