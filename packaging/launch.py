"""Set Orelens up in a private environment, then open it or test it. Needs only Python 3.11 or later.

python packaging/launch.py [PROJECT]          open the window
python packaging/launch.py test [OPTIONS]     run the tests, with any options of pytest
python packaging/launch.py geocore ARGUMENTS  run the command line
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
IN_TWO_PROCESSES = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")

# What Qt loads on Linux, with the Debian package of each.
LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
SCREEN_LIBRARIES = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def main(arguments: list[str]) -> int:
    """Return the status of the window, the tests or the command line, run in the private environment."""
    if tuple(sys.version_info) < (3, 11):
        sys.exit("Orelens needs Python 3.11 or later.")
    action = arguments[0] if arguments else ""
    if action != "geocore":
        require_libraries(with_screen=action != "test" or bool(os.environ.get("DISPLAY") or shutil.which("Xvfb")))
    install("[test]" if action == "test" else "")
    if action == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *IN_TWO_PROCESSES, *arguments[1:]], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", *([] if action == "geocore" else ["app"]), *arguments])


def missing_libraries(with_screen: bool) -> dict[str, str]:
    """Return the Debian package of each system library that Qt needs and cannot load."""

    def loads(library: str) -> bool:
        try:
            ctypes.CDLL(library)
        except OSError:
            return False
        return True

    wanted = LIBRARIES | (SCREEN_LIBRARIES if with_screen else {}) if sys.platform == "linux" else {}
    return {library: package for library, package in wanted.items() if not loads(library)}


def require_libraries(with_screen: bool) -> None:
    """Install any missing system library if run as root, as in a container. Otherwise exit with the command."""
    if not (missing := missing_libraries(with_screen)):
        return
    print(f"These system libraries are missing: {', '.join(missing)}.", file=sys.stderr)
    command = ["apt-get", "install", "-y", *missing.values()]
    if sys.platform == "linux" and os.geteuid() == 0 and shutil.which("apt-get"):
        print(f"Running: {' '.join(command)}", file=sys.stderr)
        if subprocess.call(["apt-get", "update"]) == 0 and subprocess.call(command) == 0:
            return
    if shutil.which("dnf"):
        command = ["dnf", "install", *(f"'{library}()(64bit)'" for library in missing)]
    sys.exit(f"Install them, then run this again:\n    sudo {' '.join(command)}")


def install(extras: str) -> None:
    """Install Orelens with some extras, unless the environment already has these requirements."""
    requirements = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + str(ROOT).encode()
    stamp = ENVIRONMENT / f"installed{extras}-{hashlib.sha256(requirements).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Setting up in {ENVIRONMENT}. The first time takes a few minutes.", file=sys.stderr)
    if not PYTHON.exists() and subprocess.call([sys.executable, "-m", "venv", ENVIRONMENT]):
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        sys.exit("Python could not make an environment. On Debian or Ubuntu: sudo apt-get install python3-venv")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.call([*pip, "--constraint", "packaging/constraints.txt"], cwd=ROOT, stdout=sys.stderr):
        print("The tested versions could not be installed here. Trying the newest.", file=sys.stderr)
        if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed. Check the network connection and the messages above.")
    stamp.touch()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
