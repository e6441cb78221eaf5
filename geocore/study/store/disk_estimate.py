"""What a run would take, and refusing one that cannot fit."""

import shutil
from pathlib import Path

from geocore.errors import InputError
from geocore.study.store.realisations import ARRAY

MOST_VALUES = 500_000_000_000  # targets, times realisations, times variables
MOST_AT_SAMPLES = 1_000_000_000  # the same for the samples, which stay in memory
_BYTES = 3.7  # a value, compressed


def disk_needed(values: int) -> float:
    """Return about how many bytes a number of simulated values take on disk."""
    return _BYTES * values


def in_words(size: float) -> str:
    """Return a number of bytes in MB or GB."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"


def refuse_unaffordable(values: int, at_samples: int, folder: Path) -> None:
    """Raise InputError if a run would pass the limits, or would not fit on the disk of its folder."""
    remedy = "Use fewer realisations, variables or blocks"
    if values > MOST_VALUES or at_samples > MOST_AT_SAMPLES:
        raise InputError(
            f"The run would make {values:,} values and hold {at_samples:,} at the samples. "
            f"The limits are {MOST_VALUES:,} and {MOST_AT_SAMPLES:,}. {remedy}."
        )
    written = sum(file.stat().st_size for file in (folder / ARRAY).rglob("*") if file.is_file())
    free = shutil.disk_usage(next(place for place in (folder, *folder.parents) if place.exists())).free
    if disk_needed(values) > free + written:
        raise InputError(
            f"The realisations need about {in_words(disk_needed(values))}, and the disk has {in_words(free)} free. "
            f"{remedy}, or save the project on another disk."
        )
