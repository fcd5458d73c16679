"""The errors that a user can cause or cure, on the box and on the host.

The message names the cause, in English. `code` is a short stable word: the display picks
its translated advice by it, and the link reports it.
"""


class CalboxError(Exception):
    """Base of every error that is shown to the user instead of a traceback."""

    code = "error"

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        if code:
            self.code = code


class JobError(CalboxError):
    """A job, channel or procedure is set up wrongly. Codes: job, clash."""

    code = "job"


class DataError(CalboxError):
    """Readings or a typed value cannot be used. Codes: data, value, flagged, unsettled."""

    code = "data"


class StateError(CalboxError):
    """The request does not fit what the box is doing. Codes: state, busy, reference."""

    code = "state"


class HardwareError(CalboxError):
    """A chip is absent or answers wrongly."""

    code = "hardware"


class StoreError(CalboxError):
    """A file cannot be kept or found. Codes: store, full, missing."""

    code = "store"


class RecordError(CalboxError):
    """A record or journal is damaged, altered or from a later release."""

    code = "damaged"
