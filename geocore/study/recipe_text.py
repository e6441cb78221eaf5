"""Saving a recipe into the text that its user wrote, with their comments and their order of keys."""

import json
import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from geocore.io.sources import Key
from geocore.study.recipe import Recipe

_INHERITED = re.compile(r"^# (?P<key>[\w.]+) = (?P<value>.+) was the default when this project was saved\.\n", re.M)

# A # within quotes starts no comment, so strings are matched first and passed over.
_STRING_OR_COMMENT = re.compile(r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\n]*)''', re.S)


def rewritten(text: str, recipe: Recipe) -> str:
    """Return `text` changed as little as will make it spell the recipe.

    A comment that loses its place, because its key has gone, moves to the end.
    """
    still_inherited = inherited_in(text, recipe)
    text = _INHERITED.sub(lambda mark: mark[0] if _key_of(mark) in still_inherited else "", text)
    written = recipe.to_toml()
    # tomlkit cannot edit every layout that it can read; the comments are then all that is kept.
    with suppress(TOMLKitError, ValueError, KeyError, TypeError):
        document = tomlkit.parse(text)
        _merge(document, tomllib.loads(written), recipe.model_dump(mode="json"))
        edited = document.as_string()
        if Recipe.of(tomllib.loads(edited)) == recipe:
            written = edited
    kept = set(comments_in(written))
    displaced = [comment for comment in comments_in(text) if comment not in kept]
    return "\n".join([written, *displaced, ""]) if displaced else written


def comments_in(text: str) -> list[str]:
    """Return the comments of a TOML text, in order."""
    return [comment.strip() for comment in _STRING_OR_COMMENT.findall(text) if comment]


def with_inherited(text: str, defaults: Mapping[Key, Any]) -> str:
    """Return a recipe's text with earlier defaults spelt out where it left them unsaid, and a comment for each."""
    document = tomlkit.parse(text)
    marks = ""
    for key, value in defaults.items():
        table: Any = document
        for name in key[:-1]:
            table = table.setdefault(name, tomlkit.table() if table is document else tomlkit.inline_table())
        if key[-1] not in table:
            table[key[-1]] = value
            marks += f"# {'.'.join(key)} = {json.dumps(value)} was the default when this project was saved.\n"
    return marks + document.as_string()


def inherited_in(text: str, recipe: Recipe) -> list[Key]:
    """Return the settings of a recipe that still have the values which a text marks as earlier defaults."""
    marks = _INHERITED.finditer(text)
    return [_key_of(mark) for mark in marks if json.dumps(recipe.at(_key_of(mark)), default=str) == mark["value"]]


def _key_of(mark: re.Match[str]) -> Key:
    return tuple(mark["key"].split("."))


def _merge(table: MutableMapping[str, Any], wanted: Mapping[str, Any], filled: Mapping[str, Any]) -> None:
    """Edit a table to hold what is `wanted`. A default that it spells out, as `filled` shows them, stays."""
    for name in list(table):
        held = table[name]
        value = wanted.get(name, filled.get(name))
        if isinstance(held, MutableMapping) and isinstance(value, Mapping):
            _merge(held, wanted.get(name, {}), filled[name])
        elif _are_like_lists_of_tables(held, value):
            for entry, wanted_entry, filled_entry in zip(held, value, filled[name], strict=True):
                _merge(entry, wanted_entry, filled_entry)
        elif held != value:
            if name not in wanted:
                del table[name]
            else:
                table[name] = value
    for name, value in wanted.items():
        if name not in table:
            table[name] = value


def _are_like_lists_of_tables(held: Any, value: Any) -> bool:
    alike = isinstance(held, list) and isinstance(value, list) and len(held) == len(value)
    return alike and all(isinstance(entry, Mapping) for entry in (*held, *value))
