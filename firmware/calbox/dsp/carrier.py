"""Synchronous demodulation: the complex ratio of two signals at one known frequency."""

from math import cos, pi, sin, sqrt

from calbox.dsp.baseband import Baseband
from calbox.numeric import np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = 64  # samples, roughly


class Ratio:
    """signal / reference, split into the parts in phase and in quadrature with the reference.

    `lag` is how long after each reference sample the signal's was taken, in samples, and
    `phase_deg` turns the axis that counts as in phase. The frequency need only be roughly known:
    both signals are mixed alike, and compared block by block.
    """

    def __init__(
        self,
        signal: "Any",
        reference: "Any",
        rate_uhz: int,
        hz: float,
        lag: float = 0.0,
        phase_deg: float = 0.0,
    ) -> None:
        period = rate_uhz / 1_000_000 / hz
        cycles = max(1, round(_BLOCK / period))
        block = round(cycles * period)
        top = Baseband(signal, rate_uhz, block, cycles)
        bottom = Baseband(reference, rate_uhz, block, cycles)

        energy = np.dot(bottom.real, bottom.real) + np.dot(bottom.imaginary, bottom.imaginary)
        self.reference_amplitude = sqrt(energy / len(bottom.real)) / bottom.gain(hz)
        energy += 1e-20
        real = (np.dot(top.real, bottom.real) + np.dot(top.imaginary, bottom.imaginary)) / energy
        imaginary = np.dot(top.imaginary, bottom.real) - np.dot(top.real, bottom.imaginary)
        imaginary /= energy

        angle = 2 * pi * (lag / period + phase_deg / 360)
        self.in_phase = real * cos(angle) + imaginary * sin(angle)
        self.quadrature = imaginary * cos(angle) - real * sin(angle)
