"""Jobs loaded from the host, each under a short key."""

from calbox.errors import JobError, RecordError, StoreError
from calbox.store import files

_FOLDER = "/jobs"
_KEY_CHARACTERS = "abcdefghijklmnopqrstuvwxyz0123456789-_"
MAX_KEY_LENGTH = 32


class Jobs:
    def __init__(self, notices: files.Notices) -> None:
        self._notices = notices

    def keys(self) -> list[str]:
        return [name[:-5] for name in files.names(_FOLDER) if name.endswith(".json")]

    def load(self, key: str) -> dict:
        job = files.load(self._existing(key), self._notices)
        if job is None:
            raise RecordError(f"job {key} is damaged and was set aside: push it again")
        return job

    def save(self, key: str, job: dict) -> None:
        files.save(self._path(key), job)

    def delete(self, key: str) -> None:
        files.discard(self._existing(key))

    def _existing(self, key: str) -> str:
        if not files.exists(self._path(key)):
            raise StoreError(f"there is no job {key}", "missing")
        return self._path(key)

    def _path(self, key: str) -> str:
        if not 0 < len(key) <= MAX_KEY_LENGTH or key.strip(_KEY_CHARACTERS):
            raise JobError(f"a job's key is 1 to {MAX_KEY_LENGTH} of a-z, 0-9, - and _")
        return f"{_FOLDER}/{key}.json"
