"""Precise measurements of a record's lines, made on demand and each only once."""

from math import log

from calbox.dsp.baseband import Baseband, choose_block
from calbox.dsp.fit import Fit
from calbox.dsp.lines import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from calbox.dsp.survey import Survey

MIN_CYCLES = 8  # of a line in the record
REACH_BINS = 3  # how far from a peak of the survey a line may hide under it


class Finder:
    """`lines` holds all that have been measured."""

    def __init__(self, samples: "Any", rate_uhz: int, survey: "Survey") -> None:
        self.lines: list[Line] = []
        self._samples = samples
        self._rate_uhz = rate_uhz
        self._survey = survey
        self._visited_hz: list[float] = []
        self.rate_hz = rate_uhz / 1_000_000
        self.resolution_hz = self.rate_hz / len(samples)

    def near(self, hz: float) -> "Generator[None, None, list[Line]]":
        """The lines at a frequency, and those beside it that ring; strongest first."""
        asides = yield from self._measure(hz)
        # Off centre, distant lines leak in and can pass for a decay: measure again, on centre.
        for line in asides:
            if line.distinct and line.decays():
                yield from self._measure(line.hz)
        reach_hz = REACH_BINS * self._survey.bin_hz
        found = [line for line in self.lines if abs(line.hz - hz) < reach_hz]
        return sorted(found, key=lambda line: -line.level)

    def _measure(self, hz: float) -> "Generator[None, None, list[Line]]":
        """Keep the lines at a frequency, and return those seen beside it."""
        survey = self._survey
        seen = any(abs(hz - visited) < survey.bin_hz for visited in self._visited_hz)
        if seen or hz < MIN_CYCLES * self.resolution_hz:
            return []
        self._visited_hz.append(hz)

        amplitude = max(survey.amplitude_at(hz), survey.faintest)
        intruders = [(peak.hz / hz, peak.early / amplitude) for peak in survey.peaks[:4]]
        block, cycles = choose_block(len(self._samples), self.rate_hz / hz, intruders)
        baseband = Baseband(self._samples, self._rate_uhz, block, cycles)
        yield
        fit = Fit(baseband.real, baseband.imaginary, 4 * survey.noise_variance / block)
        yield from fit.steps(baseband.turn(hz), self._rough_decay(hz) / baseband.point_rate_hz)

        asides = []
        for component in fit.components:
            line_hz = baseband.hz(component.turn)
            known = any(abs(line.hz - line_hz) < self.resolution_hz for line in self.lines)
            bins = abs(line_hz - hz) / survey.bin_hz
            if bins < REACH_BINS and not known:
                (self.lines if bins <= 1 else asides).append(Line(baseband, fit, component))
        return asides

    def _rough_decay(self, hz: float) -> float:
        for peak in self._survey.peaks:
            if peak.hz == hz and peak.fades():
                return log(peak.early / peak.late) / self._survey.gap_s
        return 0.0
