"""The errors a user is meant to read."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do."""

    @staticmethod
    def explaining(error: "InputError | OSError | MemoryError") -> "InputError":
        """Return a refusal by the machine in the same form: what is wrong, where, and what to do."""
        if isinstance(error, MemoryError):
            return InputError("There is not enough memory. Close other programs, or use fewer blocks or realisations.")
        if isinstance(error, PermissionError):
            return InputError(
                f"{error.filename or 'A file'} could not be used: {error.strerror or error}. Close any program that "
                "has it open, pause any virus scanner or sync client on its folder, and check that you may write there."
            )
        if isinstance(error, OSError):
            return InputError(
                f"{error.filename or 'A file'} could not be used: {error.strerror or error}. "
                "Check that the disk has room, that you may write there, and that no other program has it open."
            )
        return error


class Ambiguous(InputError):
    """Input that can be read in more than one way. A recipe key settles it, and the window offers the choices."""

    def __init__(self, question: str, key: tuple[str, ...], choices: tuple[str, ...]) -> None:
        quoted = " or ".join(f'"{choice}"' for choice in choices)
        super().__init__(
            f"{question} To settle it, set {dotted(key)} in the recipe to {quoted}.{file_hint(key, choices[0])}"
        )
        self.question = question
        self.key = key
        self.choices = choices


class Cancelled(Exception):
    """The user stopped the work."""


def dotted(key: Iterable[object]) -> str:
    """Return a recipe key as TOML spells it."""
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else f'"{part}"' for part in map(str, key))


def file_hint(key: tuple[str, ...], value: str = "…") -> str:
    """Return a sentence on how to write a setting of one file, or '' if the key is not such a setting."""
    for at, part in enumerate(key):
        if at > 1 and key[1] != "rules" and part in ("sheet", "encoding", "decimal", "columns"):
            return f' The file is then written {{ path = "…", {dotted(key[at:])} = "{value}" }}.'
    return ""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence offering the known name nearest to a mistyped one, or else listing them."""
    by_folded = {option.casefold(): option for option in known}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {listing(by_folded.values(), most=20)}."


def listing(items: Iterable[object], most: int = 5) -> str:
    """Return the first few items in words: 'A, B, C and 12 more'."""
    names = [str(item) for item in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun: '1 row', '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
