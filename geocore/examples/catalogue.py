"""The examples, and writing one out as the files a geologist would have."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from geocore.examples.laterite import laterite_tables
from geocore.io.delimited import Columns, write_csv
from geocore.study.recipe import Recipe


@dataclass(frozen=True)
class Example:
    name: str  # of its recipe
    title: str
    description: str
    tables: Callable[[], dict[str, Columns]]  # by file name

    def write(self, folder: Path) -> Recipe:
        folder.mkdir(parents=True, exist_ok=True)
        for name, columns in self.tables().items():
            with (folder / name).open("w", encoding="utf-8", newline="") as file:
                write_csv(file, [columns])
        (folder / "recipe.toml").write_bytes((files("resources") / "examples" / f"{self.name}.toml").read_bytes())
        return Recipe.read(folder / "recipe.toml")


EXAMPLES = (Example("laterite", "Nickel laterite", "Synthetic: 5 elements and 4 layers in 160 holes", laterite_tables),)
