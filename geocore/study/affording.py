"""What a run would take, and refusing one that cannot fit."""

import shutil
from pathlib import Path

from geocore.errors import InputError

MOST_VALUES = 500_000_000_000  # targets, times realisations, times variables
MOST_AT_SAMPLES = 1_000_000_000  # the same for the samples, which stay in memory
_BYTES = 3.7  # a value, compressed


def disk_needed(values: int) -> float:
    return _BYTES * values


def in_words(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"


def refuse_unaffordable(values: int, at_samples: int, folder: Path) -> None:
    remedy = "Use fewer realisations, variables or blocks"
    if values > MOST_VALUES or at_samples > MOST_AT_SAMPLES:
        raise InputError(
            f"The run would make {values:,} values and hold {at_samples:,} at the samples. "
            f"The limits are {MOST_VALUES:,} and {MOST_AT_SAMPLES:,}. {remedy}."
        )
    written = sum(file.stat().st_size for file in folder.glob("*/*"))
    free = shutil.disk_usage(next(own for own in (folder, *folder.parents) if own.exists())).free
    if disk_needed(values) > free + written:
        raise InputError(
            f"The realisations need about {in_words(disk_needed(values))}, and the disk has {in_words(free)} free. "
            f"{remedy}, or save the project on another disk."
        )
