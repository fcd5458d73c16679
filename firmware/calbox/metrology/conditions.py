"""Shortfalls against a specification's conditions, as a certificate lists them.

A shortfall is (code, what was found, what is required); the last two are figures and units,
in no language. A condition that is not known is not checked.
"""

from calbox.fixed import Fixed
from calbox.metrology.exact import exceeds

_REFERENCE_C = 20


def at_most(code: str, found: Fixed | None, limit: str, unit: str) -> list[tuple[str, str, str]]:
    """The shortfall, if `found` is above `limit`."""
    if found is None or not exceeds(found, Fixed.parse(limit)):
        return []
    return [(code, f"{found}{unit}", f"≤ {limit}{unit}")]


def at_least(code: str, found: Fixed | None, limit: str, unit: str) -> list[tuple[str, str, str]]:
    """The shortfall, if `found` is below `limit`."""
    if found is None or not exceeds(Fixed.parse(limit), found):
        return []
    return [(code, f"{found}{unit}", f"≥ {limit}{unit}")]


def environment(
    conditions: dict[str, Fixed], band_c: int, change_c_per_h: str, soak_h: str
) -> list[tuple[str, str, str]]:
    """Shortfalls in temperature, its rate of change and the time to reach it."""
    found = []
    low, high = Fixed(_REFERENCE_C - band_c, 0), Fixed(_REFERENCE_C + band_c, 0)
    outside = []
    for key in ("temperature_min_c", "temperature_max_c"):
        value = conditions.get(key)
        if value and (exceeds(low, value) or exceeds(value, high)) and str(value) not in outside:
            outside.append(str(value))
    if outside:
        found.append(("temperature", " … ".join(outside) + " °C", f"{_REFERENCE_C} ± {band_c} °C"))
    change = conditions.get("temperature_change_c_per_h")
    found += at_most("temperature_change", change, change_c_per_h, " °C/h")
    return found + at_least("soak", conditions.get("soak_h"), soak_h, " h")
