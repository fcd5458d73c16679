"""The technician's preferences, such as the display's language."""

from calbox.store import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATH = "/settings.json"


class Settings:
    def __init__(self, notices: files.Notices) -> None:
        self._values = files.load(_PATH, notices) or {}

    def get(self, key: str, default: "Any" = None) -> "Any":
        return self._values.get(key, default)

    def set(self, key: str, value: "Any") -> None:
        self._values[key] = value
        files.save(_PATH, self._values)
