"""Saving a recipe into the text that its user wrote, with their comments and their order of keys."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError

from geocore.errors import InputError
from geocore.io.sources import Key
from geocore.study.recipe import Recipe

_WAS_THE_DEFAULT = "was the default when this project was saved."
_INHERITED = re.compile(rf"^# (?P<key>[\w.]+) = (?P<value>.+) {re.escape(_WAS_THE_DEFAULT)}\n", re.M)

# A # within quotes starts no comment, so strings are matched first and passed over.
_STRING_OR_COMMENT = re.compile(r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\n]*)''', re.S)


def rewritten(text: str, recipe: Recipe) -> str:
    """Return `text` changed as little as will make it spell the recipe.

    A comment that loses its place, because its key has gone, moves to the end.
    """
    still_inherited = inherited_in(text, recipe)
    text = _INHERITED.sub(lambda mark: mark[0] if _key_of(mark) in still_inherited else "", text)
    plain = recipe.to_toml()
    edited = _edited(text, lambda document: _merge(document, tomllib.loads(plain), recipe.model_dump(mode="json")))
    with suppress(InputError):
        if edited is not None and Recipe.of(tomllib.loads(edited)) == recipe:
            return _with_comments_of(text, edited)
    return _with_comments_of(text, plain)


def comments_in(text: str) -> list[str]:
    """Return the comments of a TOML text, in order."""
    return [comment.strip() for comment in _STRING_OR_COMMENT.findall(text) if comment]


def with_inherited(text: str, defaults: Mapping[Key, Any]) -> str:
    """Return a recipe's text with earlier defaults spelt out where it left them unsaid, and a comment for each."""
    tables = tomllib.loads(text)
    unsaid = {key: value for key, value in defaults.items() if _spell_out(tables, key, value)}

    def spell_out(document: MutableMapping[str, Any]) -> None:
        for key, value in unsaid.items():
            _spell_out(document, key, value)

    edited = _edited(text, spell_out)
    if edited is None or tomllib.loads(edited) != tables:
        edited = _with_comments_of(text, tomli_w.dumps(tables))
    marks = (f"# {'.'.join(key)} = {json.dumps(value)} {_WAS_THE_DEFAULT}\n" for key, value in unsaid.items())
    return "".join(marks) + edited


def inherited_in(text: str, recipe: Recipe) -> list[Key]:
    """Return the settings of a recipe that still have the values which a text marks as earlier defaults."""
    marks = _INHERITED.finditer(text)
    return [_key_of(mark) for mark in marks if json.dumps(recipe.at(_key_of(mark)), default=str) == mark["value"]]


def _edited(text: str, change: Callable[[MutableMapping[str, Any]], None]) -> str | None:
    """Return a TOML text with a change made in place, or None: tomlkit cannot edit every layout that it can read."""
    with suppress(TOMLKitError, ValueError, LookupError, TypeError):
        document = tomlkit.parse(text)
        change(document)
        tomllib.loads(document.as_string())
        return document.as_string()
    return None


def _with_comments_of(earlier: str, text: str) -> str:
    """Return a text followed by those comments of an earlier one that it lacks."""
    kept = set(comments_in(text))
    displaced = [comment for comment in comments_in(earlier) if comment not in kept]
    return "\n".join([text, *displaced, ""]) if displaced else text


def _spell_out(table: MutableMapping[str, Any], key: Key, value: object) -> bool:
    """Return whether a key was absent from some nested tables, where it now has the value."""
    for name in key[:-1]:
        if name not in table:
            table[name] = {}
        table = table[name]
    absent = key[-1] not in table
    if absent:
        table[key[-1]] = value
    return absent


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
