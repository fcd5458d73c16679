"""An encoder's correction table, for a controller or a spreadsheet."""

from calbox_host.assessment import rounding
from calbox_host.assessment.model import Assessment

_DEGREE_DECIMALS = 7  # 0.0004″


def correction_table(assessment: Assessment) -> bytes | None:
    """CSV of the seconds to add to each reading, or None for an instrument that has none."""
    results = assessment.record.results
    if not results.get("corrections_arcsec"):
        return None
    budget = assessment.budgets[0]
    pairs = zip(results["encoder_readings_deg"], results["corrections_arcsec"], strict=True)
    lines = ["encoder_reading_deg,correction_arcsec,expanded_uncertainty_arcsec"]
    for reading, correction in sorted(pairs, key=lambda pair: rounding.exact(pair[0])):
        cells = rounding.text(reading, _DEGREE_DECIMALS), rounding.text(correction, budget.decimals)
        lines.append(",".join([*cells, budget.expanded_text]).replace(rounding.MINUS, "-"))
    return "".join(line + "\n" for line in lines).encode()
