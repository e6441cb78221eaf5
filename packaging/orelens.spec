# PyInstaller's description of the one-folder application. packaging/freeze.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parent
ICON = str(ROOT / "build" / "orelens.png")
# These are imported by name, or by compiled code, where PyInstaller cannot see it.
UNSEEN = ("app", "geocore", "resources", "vtkmodules", "pyvista", "zarr", "numcodecs", "scipy._external")

analysis = Analysis(
    [str(ROOT / "packaging" / "frozen_main.py")],
    pathex=[str(ROOT)],
    hiddenimports=[module for package in UNSEEN for module in collect_submodules(package)],
    datas=[
        *collect_data_files("geocore", includes=["**/*.pyi"]),  # the list of each package's exports
        *collect_data_files("resources"),
        *collect_data_files("pyqtgraph"),
        *copy_metadata("zarr", recursive=True),
    ],
    excludes=["boitata", "gstlearn", "hypothesis", "mypy", "pytest", "tkinter"],
    module_collection_mode={"geocore": "py"},  # numba keys its cache on the source files
)
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=name == "geocore", icon=ICON)
    for name in ("geocore", "orelens")
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="Orelens")
if sys.platform == "darwin":
    BUNDLE(folder, name="Orelens.app", icon=ICON, info_plist={"CFBundleExecutable": "orelens"})
