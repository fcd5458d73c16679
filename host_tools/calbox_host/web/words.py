"""Every word of the page, in English and Chinese.

What the box's display and the terminal also say comes from their files, so all three agree.
"""

import functools
import tomllib
from pathlib import Path

from calbox_host import guidance, screen

_OWN = Path(__file__).parent / "words"
_DISPLAY = Path(screen.__file__).parent / "phrases.toml"
_FROM_DISPLAY = ("spec", "code", "role", "run", "result", "fault", "flag", "choice")


@functools.cache
def everything() -> dict[str, list[str]]:
    """[English, Chinese] by "group.key"."""
    display = _groups(_DISPLAY)
    sources = [{group: display[group] for group in _FROM_DISPLAY}, {"prompt": guidance.PROMPTS}]
    sources += [_groups(path) for path in sorted(_OWN.glob("*.toml"))]
    return {
        f"{group}.{key}": list(pair)
        for source in sources
        for group, words in source.items()
        for key, pair in words.items()
    }


def _groups(path: Path) -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(path.read_text(encoding="utf-8"))
