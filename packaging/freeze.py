"""Build the one-folder application in dist/Orelens, and run its self-test."""

import shutil
import subprocess
import sys
from pathlib import Path

from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "dist" / "Orelens"


def draw_icon(path: Path) -> None:
    """Write the program's icon as a PNG."""
    image = QImage(512, 512, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ROOT / "resources" / "icons" / "orelens.svg")).render(painter)
    path.parent.mkdir(exist_ok=True)
    image.save(str(path))


def main() -> int:
    """Return the status of the frozen application's self-test, having built it."""
    draw_icon(icon := ROOT / "build" / "orelens.png")
    subprocess.run([sys.executable, "-m", "PyInstaller", "--noconfirm", "packaging/orelens.spec"], cwd=ROOT, check=True)
    if sys.platform == "linux":
        for file in (icon, ROOT / "packaging" / "orelens.desktop", ROOT / "packaging" / "add-to-menu.sh"):
            shutil.copy(file, FOLDER)
    return subprocess.call([FOLDER / "orelens", "--self-test"], cwd=FOLDER)


if __name__ == "__main__":
    sys.exit(main())
