"""A record's results, as `calbox evaluate` and the page report them."""

from typing import Any

from calbox import flags
from calbox_host import records


def evaluate(record: records.Record) -> dict[str, Any]:
    """The unrounded results as plain JSON values, with all that bears on trusting them."""
    results = record.results
    deviations = record.procedure.deviations(results, {})
    return {
        "spec": record.spec,
        **records.plain(results, float),
        "record": record.id,
        "simulated": record.simulated,
        "read_as": (record.source or {}).get("read_as"),
        "deviations": [
            dict(zip(("code", "found", "required"), d, strict=True)) for d in deviations
        ],
        "flagged_readings": [
            {"run": reading.run, "point": reading.point + 1, "role": role, "flags": doubts}
            for reading in (record.readings if record.box else ())
            for role, sample in reading.samples.items()
            if not reading.replaced and (doubts := flags.names(sample.flags & flags.DOUBTS))
        ],
    }
