"""What to tell the technician, and how to read what they type, from a box's status."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from calbox import fixed
from calbox.metrology import angles

# (English, Chinese) for each prompt that a procedure can give.
PROMPTS = {
    "approach": ("Go past the target, then come to it", "先越过目标点，再按箭头方向到达"),
    "block": ("Set the gauge block", "放置量块"),
    "start": ("Align at the first point", "对准起始点"),
    "absolute_zero": ("Go to the encoder's zero and align", "转至编码器零位并对准"),
    "advance_polygon": (
        "Return to the first position and turn the polygon on by one face",
        "回到起始位置，将棱体转过一面",
    ),
    "subdivision_max": ("Go to the point of the largest error", "转至误差最大值点"),
    "subdivision_min": ("Go to the point of the smallest error", "转至误差最小值点"),
    "zero_above": ("Turn away upwards, then back to zero", "向示值增加方向转开，再回到零位"),
    "zero_below": ("Turn away downwards, then back to zero", "向示值减小方向转开，再回到零位"),
    "parallelism": (
        "Read the indicator at the next place on the top face",
        "在上工作面下一位置读数",
    ),
    "perpendicularity": (
        "Gauge the gap at the next place on the side",
        "在侧工作面下一位置试塞量块",
    ),
    "zero_flat": ("Set the instrument on the levelled plate", "将仪器置于已调平的平板上"),
    "zero_v": ("Set the V face on the levelled bar", "将 V 型槽置于已调平的检验棒上"),
    "turn_round": ("Turn the instrument 180° in place", "将仪器原位调转 180°"),
    "level": ("Mount it on the dividing head and bring it to zero", "装在分度头上并调至零位"),
    "repeat": ("Turn away and come back", "转开后再回到该点"),
    "bubble": ("Centre the bubble, then read", "使水准气泡居中后读数"),
}
_ARROWS = {1: "↑", -1: "↓", 0: ""}


def quantity(value: str | None, unit: str) -> str:
    """A value from the link, for people: angles in degrees, minutes and seconds."""
    if value is None:
        return "—"
    if unit == "arcsec":
        return angles.format_dms(fixed.parse(value, 6), 2)
    return f"{value} {unit}"


def typed_value(entry: str, unit: str) -> str:
    """What a person typed, as the link takes it. An angle is in degrees, or D°M′S″."""
    if unit == "arcsec":
        return fixed.text(angles.parse(entry), 6)
    return str(fixed.Fixed.parse(unicodedata.normalize("NFKC", entry).replace("−", "-")))


def instruction(status: Mapping[str, Any], chinese: bool = False) -> str:
    """The step at hand, in one line."""
    step, units = status["step"], status["units"]
    parts = [f"{step['run']} #{step['point'] + 1}"]
    if step["prompt"]:
        parts.append(PROMPTS.get(step["prompt"], (step["prompt"],) * 2)[chinese])
    if step["target"] is not None:
        target = quantity(step["target"], units[step["guide"]])
        parts.append(f"{'目标' if chinese else 'target'} {target} {_ARROWS[step['direction']]}")
    parts += [quantity(value, units[role]) for role, value in step["given"].items()]
    return " · ".join(part.strip() for part in parts)
