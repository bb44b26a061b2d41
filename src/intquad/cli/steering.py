"""Reads the text of --start, --hint and --distinct."""

import os
import re
from typing import Any

from intquad.model.errors import InputError
from intquad.model.model import Model


def steering_options(
    model: Model, start: str | None, hint: str | None, distinct: str | None
) -> dict[str, Any]:
    return {
        "start": None if start is None else _point(start, "--start"),
        "hint": None if hint is None else _hint(hint),
        "distinct": None if distinct is None else [_keys(model, text) for text in _items(distinct)],
    }


def _point(text: str, flag: str) -> dict[str, Any]:
    """Read x=3,y=-1. A name may hold commas, as x[1,2] does."""
    entry = r"\s*([^=]+?)\s*=\s*([^=,\s]+)\s*(?:,|\s|$)"
    pairs = re.findall(entry, text)
    if re.sub(entry, "", text).strip() or len(dict(pairs)) < len(pairs):
        raise InputError(f"{flag} takes each variable once, as in x=3,y=-1, not {text!r}")
    return dict(pairs)


def _hint(text: str) -> dict[str, Any]:
    """A point as text, or a file with the JSON of a solve or of its point alone."""
    if "=" in text and not os.path.exists(text):
        return _point(text, "--hint")
    import json

    try:
        with open(text, "rb") as file:
            content = json.load(file, parse_float=str, parse_int=str)
    except OSError as error:
        cause = error.strerror or "the file cannot be read"
        raise InputError(f"{cause}; --hint takes a JSON file, or values as in x=3,y=-1", text) from None
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it cannot be decoded")
        raise InputError(f"the hint is not JSON: {cause}", text, getattr(error, "lineno", None)) from None
    if isinstance(content, dict) and {"status", "point"} <= content.keys():
        content = content["point"]
    if not isinstance(content, dict):
        raise InputError("the hint names no variable of the model: this file holds no point", text)
    return content


def _items(text: str) -> list[str]:
    """Split at the commas outside brackets, since those of x[1,2] and max(x, y) belong to an item."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _keys(model: Model, text: str) -> object:
    """Names of variables or of arrays, which spaces may part too, and anything else as an .iq expression."""
    names = {spelling for name in model.variables for spelling in (name, name.partition("[")[0])}
    if text in names:
        return text
    if names.issuperset(text.split()) or re.fullmatch(r"[\w.]+", text):
        return text.split()
    from intquad import formats
    from intquad.formats.source import Source, reading

    try:
        with reading(Source("--distinct", f"minimize {text}".encode(errors="replace"))) as source:
            alone = formats.parse(source, "iq", False)
    except InputError as error:
        raise InputError(f"--distinct: {text!r} is no variable and no expression: {error.cause}") from None
    if alone.constraints:
        raise InputError(f"--distinct takes variables and expressions, not {text!r}")
    return alone.objective
