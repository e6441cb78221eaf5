"""Saving a recipe into the text that its user wrote, with their comments and their order of keys."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from geocore.io.sources import Key
from geocore.study.recipe import Recipe

INHERITED = "# the default when this project was saved"

# A # within quotes starts no comment, so strings are matched first and passed over.
_STRING_OR_COMMENT = re.compile(r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\n]*)''', re.S)


def rewritten(text: str, recipe: Recipe) -> str:
    """Return `text` changed as little as will make it spell the recipe.

    A comment that loses its place, because its key has gone, moves to the end.
    """
    written = recipe.to_toml()
    # tomlkit cannot edit every layout that it can read; the comments are then all that is kept.
    with suppress(TOMLKitError, ValueError, KeyError, TypeError):
        document = tomlkit.parse(text)
        _merge(document, tomllib.loads(written), recipe.model_dump(mode="json"))
        edited = document.as_string()
        if Recipe.of(tomllib.loads(edited)) == recipe:
            written = edited
    kept = {*comments_in(written), INHERITED}
    displaced = [comment for comment in comments_in(text) if comment not in kept]
    return "\n".join([written, *displaced, ""]) if displaced else written


def comments_in(text: str) -> list[str]:
    """Return the comments of a TOML text, in order."""
    return [comment.strip() for comment in _STRING_OR_COMMENT.findall(text) if comment]


def with_inherited(text: str, defaults: Mapping[Key, Any]) -> str:
    """Return a recipe's text with earlier defaults spelt out where it left them unsaid, each marked as inherited."""
    document = tomlkit.parse(text)
    for key, value in defaults.items():
        table: Any = document
        for name in key[:-1]:
            table = table.setdefault(name, tomlkit.table() if table is document else tomlkit.inline_table())
        if key[-1] not in table:
            setting = tomlkit.item(value)
            table[key[-1]] = setting if isinstance(table, tomlkit.items.InlineTable) else setting.comment(INHERITED)
    return document.as_string()


def inherited_in(text: str) -> list[Key]:
    """Return the keys of a recipe's text that are marked as inherited."""

    def marked(table: Any, key: Key) -> list[Key]:
        if isinstance(table, Mapping):
            return [inner for name in table for inner in marked(_entry(table, name), (*key, name))]
        return [key] if _is_inherited(table) else []

    return marked(tomlkit.parse(text), ()) if INHERITED in text else []


def _entry(table: Any, name: str) -> Any:
    """Return a table's entry with its comment, which plain indexing drops from true and false."""
    return table.item(name) if hasattr(table, "item") else table[name]


def _is_inherited(entry: Any) -> bool:
    return isinstance(entry, tomlkit.items.Item) and entry.trivia.comment == INHERITED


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
            if _is_inherited(entry := _entry(table, name)):
                entry.trivia.comment = entry.trivia.comment_ws = ""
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
