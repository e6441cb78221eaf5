"""Writing a file or a folder whole or not at all."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

Outcome = TypeVar("Outcome")

UNFINISHED = ".unfinished-"  # starts the name of every draft
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds


def patiently(action: Callable[[], Outcome]) -> Outcome:
    """Return the outcome of an action on a file, trying for three seconds while access to it is denied.

    On Windows a virus scanner or a sync client often holds a new file for a moment.
    """
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name beside `path` to write to. It becomes `path` only if the block ends without an error."""
    draft = path.with_name(f"{UNFINISHED}{uuid4().hex[:8]}{path.suffix}")
    try:
        yield draft
        patiently(lambda: draft.replace(path))
    except OSError as error:
        if error.errno and error.filename in (None, draft, str(draft)):
            error.filename = str(path)  # the name that the user knows
        raise
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        elif draft.exists():
            patiently(draft.unlink)


def write_text(path: Path, text: str) -> None:
    """Write a text file whole or not at all, as UTF-8."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
