"""The standards behind a calibration, the box among them: identity, validity, uncertainty."""

import datetime
import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

from calbox.channels.base import DECIMALS
from calbox.errors import JobError
from calbox_host.assessment import rounding, uncertainty
from calbox_host.assessment.evidence import Evidence
from calbox_host.assessment.model import StandardUsed, Words
from calbox_host.assessment.uncertainty import Source
from calbox_host.jobs.model import Standard, Term

# The box's ranges: their names, and the unit of their offsets.
_RANGES = {
    "voltage": (Words("电压", "voltage"), "V"),
    "current": (Words("电流", "current"), "mA"),
    "resistance": (Words("电阻", "resistance"), "ohm"),
    "ratio": (Words("电压比", "ratio"), "V/V"),
    "timebase": (Words("时基", "timebase"), "Hz"),
}
_BOX_K = 2
_CHINESE = re.compile("[\u4e00-\u9fff]")
_ACCURACY_FORMS = {
    "mpe": "MPE ±{}",
    "peak-to-valley": "P−V {}",
    "resolution": "δx = {}",
    "expanded": "U = {}",
    "standard": "u = {}",
}


def listed(evidence: Evidence) -> list[StandardUsed]:
    """The job's standards, then each range of the box that was used."""
    rows = [
        StandardUsed(
            name=translations(standard.name),
            model=standard.model or "",
            serial=standard.serial,
            range=standard.range or "",
            accuracy=tuple(_accuracy(term) for term in standard.terms),
            certificate=standard.certificate,
            issued_by=standard.issued_by,
            valid_until=standard.valid_until,
        )
        for standard in evidence.paperwork.standards
    ]
    for name, entry in _box_ranges(evidence).items():
        rows.append(
            StandardUsed(
                name=_box_name(name),
                model="calbox",
                serial=evidence.box_serial,
                range="",
                accuracy=(_accuracy(_box_term(name, entry)),) if entry else (),
                certificate=entry["certificate"] if entry else "",
                issued_by="",
                valid_until=datetime.date.fromisoformat(entry["due"]) if entry else None,
            )
        )
    return rows


def draft_reasons(evidence: Evidence) -> Iterator[Words]:
    """What breaks traceability on the day of the last reading."""
    for standard in evidence.paperwork.standards:
        if standard.valid_until < evidence.last_day:
            names = (f"{name} ({standard.serial})" for name in translations(standard.name))
            yield _overdue(Words(*names), standard.valid_until)
    for name, entry in _box_ranges(evidence).items():
        box = _box_name(name)
        if not entry:
            yield Words(
                f"{box.zh}未经校准，其误差未计入测量不确定度。",
                f"{box.en} is not calibrated, so its error is missing from the uncertainty.",
            )
        elif (due := datetime.date.fromisoformat(entry["due"])) < evidence.last_day:
            yield _overdue(box, due)
        elif datetime.date.fromisoformat(entry["date"]) > evidence.last_day:
            yield Words(
                f"{box.zh}的校准日期 {entry['date']} 晚于本次校准，时钟可能有误。",
                f"{box.en} was calibrated on {entry['date']}, after these readings: "
                "a clock was wrong.",
            )


def of_kinds(evidence: Evidence, kinds: Collection[str]) -> list[Standard]:
    return [standard for standard in evidence.paperwork.standards if standard.kind in kinds]


def require(evidence: Evidence, kinds: Collection[str]) -> None:
    """Refuse a job that lacks a standard which the method cannot do without."""
    if not of_kinds(evidence, kinds):
        raise JobError("standards: this calibration needs one of kind " + " or ".join(kinds))


def sources(evidence: Evidence, kinds: Collection[str], **quantity: Any) -> Iterator[Source]:
    """The terms of the standards of `kinds`. `quantity` is as for `uncertainty.from_term`."""
    for number, standard in enumerate(evidence.paperwork.standards, 1):
        if standard.kind not in kinds:
            continue
        if not standard.terms:
            raise JobError(f"standards[{number}].terms is required: it enters the uncertainty")
        owner = translations(standard.name)
        for index, term in enumerate(standard.terms, 1):
            what = translations(term.name) if term.name else uncertainty.TERM_KINDS[term.kind]
            name = Words(f"{owner.zh}：{what.zh}", f"{owner.en}: {what.en}")
            where = f"standards[{number}].terms[{index}]"
            yield uncertainty.from_term(term, name, where, **quantity)


def further_terms(evidence: Evidence) -> Iterator[tuple[Term, Words, str]]:
    """Terms that may be on any quantity: the job's own, and those of "other" standards.

    Each comes with its name, and its place in the job.
    """
    for number, standard in enumerate(evidence.paperwork.standards, 1):
        for index, term in enumerate(standard.terms if standard.kind == "other" else (), 1):
            name = translations(term.name or standard.name)
            yield term, name, f"standards[{number}].terms[{index}]"
    for number, term in enumerate(evidence.paperwork.uncertainty, 1):
        if term.name is None:
            raise JobError(f"uncertainty[{number}].name is required")
        yield term, translations(term.name), f"uncertainty[{number}]"


def box_sources(evidence: Evidence, role: str, sensitivity: float = 1.0) -> list[Source]:
    """The box's own error on a channel, from the calibration that the record holds."""
    channel = evidence.channels.get(role, {})
    entry = channel.get("calibration")
    if not entry:
        return []
    table = evidence.job["channels"][role]
    factor, offset = abs(float(table.get("factor", 1))), float(table.get("offset", 0))
    term = _box_term(channel["range"], entry)
    relative = float(term.reading_ppm) * 1e-6
    if table.get("output") == "modulus":  # the square of a frequency
        relative *= 2
    size = relative * evidence.largest(role, offset) + float(term.value) * factor
    box, what = _box_name(channel["range"]), uncertainty.TERM_KINDS["expanded"]
    name = Words(f"{box.zh}：{what.zh}", f"{box.en}: {what.en}")
    return [Source(name, size, _BOX_K, sensitivity=sensitivity)]


def reading_sources(evidence: Evidence, role: str, sensitivity: float = 1.0) -> list[Source]:
    """What reading a standard through the box adds: the box's error, and the size of a step."""
    if not evidence.is_wired(role):
        return []
    name = Words("标准器读数的分辨力", "Resolution of the standard's reading")
    step = uncertainty.full_width(name, evidence.resolution(role), sensitivity=sensitivity)
    return [*box_sources(evidence, role, sensitivity), step]


def translations(text: str) -> Words:
    """A user's text on one line. A Chinese line and then another are taken for a translation."""
    lines = text.split("\n")
    if [bool(_CHINESE.search(line)) for line in lines] == [True, False]:
        return Words(*lines)
    return Words.verbatim(" ".join(lines))


def _overdue(name: Words, valid_until: datetime.date) -> Words:
    return Words(
        f"{name.zh}的有效期至 {valid_until}，校准时已过期。",
        f"{name.en} was valid until {valid_until}, and so out of date when it was used.",
    )


def _box_ranges(evidence: Evidence) -> dict[str, dict[str, Any] | None]:
    return {c["range"]: c["calibration"] for c in evidence.channels.values() if "range" in c}


def _box_name(name: str) -> Words:
    words = _RANGES[name][0]
    return Words(f"校准盒（{words.zh}）", f"Calibration box ({words.en})")


def _box_term(name: str, entry: dict[str, Any]) -> Term:
    unit = _RANGES[name][1]
    return Term.model_construct(
        kind="expanded",
        value=Decimal(entry["uncertainty_offset"]).scaleb(-DECIMALS[unit]),
        unit=unit,
        reading_ppm=Decimal(entry["uncertainty_ppb"]).scaleb(-3),
        k=Decimal(_BOX_K),
    )


def _accuracy(term: Term) -> str:
    """A term as a standard's certificate would state it; x is the reading."""
    parts = []
    if term.value:
        parts.append(rounding.with_unit(rounding.plain(term.value), term.unit or ""))
    if term.reading_ppm:
        parts.append(f"{rounding.plain(term.reading_ppm)}×10⁻⁶\u00a0x")
    size = " + ".join(parts) or "0"
    if len(parts) == 2 and term.kind == "mpe":
        size = f"({size})"
    coverage = f" (k\u00a0=\u00a0{rounding.plain(term.k)})" if term.k else ""
    return _ACCURACY_FORMS[term.kind].format(size) + coverage
