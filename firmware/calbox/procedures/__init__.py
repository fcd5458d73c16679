"""The steps and results of each specification. Pure: no hardware, files or time."""

from calbox.errors import JobError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from calbox.procedures.base import Procedure

# Each names a module here, with a class of the same name in title case.
SPECS = ("jjf1305", "jjf1115", "jjf1915")


def procedure_class(spec: "Any") -> "type[Procedure]":
    if spec not in SPECS:
        raise JobError("spec must be one of " + ", ".join(SPECS))
    name = spec[0].upper() + spec[1:]
    return getattr(__import__("calbox.procedures." + spec, None, None, (name,)), name)


def create(job: dict, channels: dict[str, dict]) -> "Procedure":
    """The job's procedure, for channels as a record describes them."""
    return procedure_class(job.get("spec"))(job.get("procedure", {}), channels)
