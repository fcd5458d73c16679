"""Combine sources of uncertainty into a budget, through GTC."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calbox.errors import JobError
from calbox_host.assessment import rounding
from calbox_host.assessment.model import Budget, Contribution, Distribution, Words
from calbox_host.jobs.model import Term

ROOT_3 = math.sqrt(3)

# A unit, as (the unit that channels use, how many of those it is).
_UNITS = {
    "um": ("mm", Decimal("0.001")),
    "deg": ("arcsec", Decimal(3600)),
    "mV": ("V", Decimal("0.001")),
    "µm": ("mm", Decimal("0.001")),
    "nm": ("mm", Decimal("0.000001")),
    "cm": ("mm", Decimal(10)),
    "m": ("mm", Decimal(1000)),
    "A": ("mA", Decimal(1000)),
    "kHz": ("Hz", Decimal(1000)),
    "mV/V": ("V/V", Decimal("0.001")),
    "kohm": ("ohm", Decimal(1000)),
    "µV": ("V", Decimal("0.000001")),
    "in": ("mm", Decimal("25.4")),
    "digits": ("digit", Decimal(1)),
}

TERM_KINDS = {
    "mpe": Words("最大允许误差", "maximum permissible error"),
    "peak-to-valley": Words("示值误差（峰谷值）", "error, peak to valley"),
    "resolution": Words("分辨力", "resolution"),
    "expanded": Words("校准不确定度", "calibration uncertainty"),
    "standard": Words("标准不确定度", "standard uncertainty"),
}


@dataclass(frozen=True)
class Source:
    """An input quantity whose standard uncertainty is `size` / `divisor`."""

    name: Words
    size: float
    divisor: float = 1.0
    distribution: Distribution = "normal"
    dof: float = math.inf
    sensitivity: float = 1.0  # of the result to it

    @property
    def contribution(self) -> float:
        return abs(self.size / self.divisor * self.sensitivity)


def half_width(name: Words, size: float, dof: float = math.inf, sensitivity: float = 1) -> Source:
    """A quantity that lies anywhere within ±`size`."""
    return Source(name, size, ROOT_3, "rectangular", dof, sensitivity)


def full_width(name: Words, size: float, dof: float = math.inf, sensitivity: float = 1) -> Source:
    """A quantity that lies anywhere in a band `size` wide, such as one step of a display."""
    return Source(name, size, 2 * ROOT_3, "rectangular", dof, sensitivity)


def base_unit(unit: str | None) -> str | None:
    """The channel's unit that `unit` is a multiple of."""
    return _UNITS[unit][0] if unit in _UNITS else unit


def size(term: Term, unit: str, reading: float) -> float:
    """A term's size, on a quantity in `unit` that was read up to `reading`."""
    own, wanted = (_UNITS[name][1] if name in _UNITS else 1 for name in (term.unit, unit))
    return float(term.value * own / wanted) + float(term.reading_ppm) * 1e-6 * reading


def from_term(
    term: Term,
    name: Words,
    where: str,
    *,
    unit: str,
    reading: float,
    sensitivity: float = 1.0,
    dof: float = math.inf,
) -> Source:
    """A job's term, on a quantity in `unit` that was read up to `reading`.

    `dof` is for a term that states none.
    """
    if term.value and base_unit(term.unit) != base_unit(unit):
        raise JobError(f"{where}.unit is {term.unit}, but the term applies to a value in {unit}")
    amount = size(term, unit, reading)
    dof = float(term.dof or dof)
    if term.kind == "mpe":
        return half_width(name, amount, dof, sensitivity)
    if term.kind in ("peak-to-valley", "resolution"):
        return full_width(name, amount, dof, sensitivity)
    return Source(name, amount, float(term.k or 1), "normal", dof, sensitivity)


def combine(
    quantity: Words,
    clause: str,
    unit: str,
    sources: Iterable[Source],
    probability_pct: int | None = None,
) -> Budget:
    """The budget of independent sources.

    k is 2; or, with `probability_pct`, Student's t at the Welch–Satterthwaite degrees of
    freedom, cut down to a whole number (JJF 1059.1, 4.5.3).
    """
    from GTC import reporting, ureal  # slow to import: it brings SciPy

    sources = list(sources)
    inputs = [ureal(0, abs(source.size) / source.divisor, source.dof) for source in sources]
    result: Any = sum(
        (source.sensitivity * value for source, value in zip(sources, inputs, strict=True)),
        start=ureal(0, 0),
    )
    combined, dof = float(result.u), float(result.df)
    if not combined:
        raise JobError("the uncertainty comes out as zero: give the standards their terms")
    k = 2.0
    if probability_pct:
        whole_dof = dof if math.isinf(dof) else math.floor(dof + 1e-9)
        k = float(reporting.k_factor(whole_dof, probability_pct))
    contributions = []
    for source, value in zip(sources, inputs, strict=True):
        component: Any = reporting.u_component(result, value) if source.size else 0
        part = abs(float(component))
        contributions.append(
            Contribution(
                source=source.name,
                distribution=source.distribution,
                divisor=source.divisor,
                value=part,
                dof=source.dof,
                share_pct=100 * (part / combined) ** 2,
                text=rounding.significant(part),
            )
        )
    return Budget(
        quantity=quantity,
        clause=clause,
        unit=unit,
        contributions=tuple(contributions),
        combined=combined,
        dof=dof,
        k=k,
        probability_pct=probability_pct,
        expanded=k * combined,
        combined_text=rounding.significant(combined),
        k_text=rounding.text(k, 2 if probability_pct else 0),
        expanded_text=rounding.significant(k * combined),
        decimals=rounding.decimals_for(k * combined),
    )
