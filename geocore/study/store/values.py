import json
from pathlib import Path
from typing import Any

import numpy as np

from geocore import atomic
from geocore.storable import from_json, to_json

MARKER = "value.json"  # written last: a folder that has it is complete


def save(value: object, folder: Path) -> None:
    arrays: dict[str, Any] = {}

    def set_aside(array: Any) -> str:
        name = str(len(arrays))
        arrays[name] = array
        return name

    text = json.dumps(to_json(value, set_aside), indent=1)
    with atomic.replacing(folder / "arrays.npz") as draft:
        np.savez(draft, allow_pickle=False, **arrays)
    atomic.write_text(folder / MARKER, text)


def load(folder: Path) -> Any:
    with (folder / "arrays.npz").open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return from_json(json.loads((folder / MARKER).read_text(encoding="utf-8")), arrays.__getitem__)
