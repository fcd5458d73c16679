"""A run in progress as the page shows it: every number is already text, or a place on a scale."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from calbox import fixed, flags, procedures, record
from calbox.channels.base import DECIMALS
from calbox.channels.settle import difference
from calbox.errors import CalboxError
from calbox.jobs import ROLES
from calbox.procedures.base import Readings
from calbox_host import guidance
from calbox_host.web import curves, reports

_GAUGE_REACH = 40  # tolerances from the middle of the approach gauge to its end


def present(status: Mapping[str, Any]) -> dict[str, Any]:
    """The answer to `RUN:STATus?`, for people."""
    kept = ("state", "number", "spec", "name", "index", "taken", "total", "auto", "problem")
    shown = {key: status.get(key) for key in kept}
    if "units" not in status:
        return shown
    units, live, step = status["units"], status["live"], status["step"]
    return shown | {
        "units": units,
        "live": [
            live[role] | {"role": role, "text": guidance.quantity(live[role]["value"], units[role])}
            for role in ROLES
            if role in live
        ],
        "unreferenced": {
            role: guidance.quantity(last, units[role])
            for role, last in status["unreferenced"].items()
        },
        "step": step and _step(step, live, units),
    }


def log(head: Mapping[str, Any], entries: Sequence[Any], complete: bool) -> dict[str, Any]:
    """The readings so far and their error curve; once they are `complete`, the results too."""
    roles, channels = head["roles"], head["channels"]
    procedure = procedures.create(head["job"], dict(channels))
    readings = Readings()
    rows: dict[tuple[str, int], dict[str, Any]] = {}
    for entry in entries:
        record.apply(readings, roles, entry)
        if isinstance(entry, list):
            run, point, _, *samples = entry
            earlier = rows.get((run, point))
            rows[run, point] = {
                "index": earlier["index"] if earlier else len(rows),
                "run": run,
                "point": point + 1,
                "retaken": earlier is not None,
                "values": [_value(s, channels[r]) for r, s in zip(roles, samples, strict=True)],
                "doubts": [n for s in samples if s for n in flags.names(s[3] & flags.DOUBTS)],
            }
    try:
        figures = reports.headline(procedure.results(readings)) if complete else None
    except CalboxError:
        figures = None  # the box's status says why, or the stream has yet to catch up
    return {
        "roles": roles,
        "incremental": [r for r, channel in channels.items() if channel["kind"] == "quadrature"],
        "rows": list(rows.values()),
        "chart": curves.so_far(head["job"]["spec"], procedure, readings),
        "figures": figures,
    }


def _value(sample: list[int] | None, channel: Mapping[str, Any]) -> str:
    if sample is None:
        return ""
    return guidance.quantity(fixed.text(sample[0], channel["decimals"]), channel["unit"])


def _step(
    step: Mapping[str, Any], live: Mapping[str, Any], units: Mapping[str, str]
) -> dict[str, Any]:
    given = {role: guidance.quantity(value, units[role]) for role, value in step["given"].items()}
    shown = {**step, "point": step["point"] + 1, "given": given, "gauge": None}
    if step["target"] is None:
        return shown
    unit, value = units[step["guide"]], live.get(step["guide"], {}).get("value")
    shown |= {key: guidance.quantity(step[key], unit) for key in ("target", "tolerance")}
    if value is not None:
        here, target, tolerance = (
            fixed.parse(text, DECIMALS[unit]) for text in (value, step["target"], step["tolerance"])
        )
        offset = difference(unit, here, target)
        shown["gauge"] = {
            "to_go": guidance.quantity(fixed.text(-offset, DECIMALS[unit]), unit),
            "needle": _on_gauge(offset / max(tolerance, 1)),
            "band": _on_gauge(1),
        }
    return shown


def _on_gauge(tolerances: float) -> float:
    """From −1 to 1: even near the target, and compressed far from it."""
    return round(max(-1.0, min(1.0, math.asinh(tolerances) / math.asinh(_GAUGE_REACH))), 4)
