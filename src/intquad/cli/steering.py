"""Reads the text of --start and --hint."""

import os
import re
from typing import Any

from intquad.cli.report import complain
from intquad.model.errors import InputError


def steering_options(start: str | None, hint: str | None) -> dict[str, Any]:
    return {
        "start": None if start is None else _point(start, "--start"),
        "hint": None if hint is None else _hint(hint),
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
        if content is None:
            complain("warning", f"{text}: that solve found no point, so there is no hint")
            return {}
    if not isinstance(content, dict):
        raise InputError("the hint names no variable of the model: this file holds no point", text)
    return content
