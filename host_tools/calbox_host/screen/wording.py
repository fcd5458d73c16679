"""The display's phrases, which the terminal and the page also use, so that all three agree."""

import functools
import tomllib
from pathlib import Path


@functools.cache
def groups() -> dict[str, dict[str, list[str]]]:
    """[English, Chinese] for each word of each group."""
    return tomllib.loads(Path(__file__).with_name("phrases.toml").read_text(encoding="utf-8"))
