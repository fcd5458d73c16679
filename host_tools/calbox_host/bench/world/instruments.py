"""The instruments under calibration. Each field is an error that a procedure should find."""

import math
import random
from dataclasses import dataclass

from calbox_host.bench.world.stage import Pose

DEGREE_ARCSEC = 3600
TURN_ARCSEC = 360 * DEGREE_ARCSEC


def short_way(angle_arcsec: float) -> float:
    """The same direction as an angle within ±180°."""
    return (angle_arcsec + TURN_ARCSEC / 2) % TURN_ARCSEC - TURN_ARCSEC / 2


def _radians(angle_arcsec: float) -> float:
    return math.tau * angle_arcsec / TURN_ARCSEC


@dataclass(frozen=True)
class DisplacementSensor:
    """Any family of JJF 1305. Its errors are in per cent of its range."""

    gain_pct: float = 0.01
    bow_pct: float = 0.03  # a parabola, this high at mid-range
    ripple_pct: float = 0.008  # one period of a sine over the range
    hysteresis_pct: float = 0.012  # the loop's width at mid-range; it closes at the ends
    scatter_pct: float = 0.0015  # standard deviation from one arrival to the next
    noise_pct: float = 0.0002  # standard deviation from sample to sample, on analog outputs
    creep_pct: float = 0.5  # of each move: what is still to come when the stage stops
    settling_s: float = 0.04  # the time constant with which it comes
    falling: bool = False

    def response(self, pose: Pose, low_mm: float, high_mm: float) -> float:
        """The output as a fraction of its nominal span."""
        to_come_mm = (
            pose.travelled * self.creep_pct / 100 * math.exp(-pose.rested_s / self.settling_s)
        )
        fraction = (pose.position - to_come_mm - low_mm) / (high_mm - low_mm)
        within = max(0.0, min(1.0, fraction))
        arch = 4 * within * (1 - within)
        error_pct = (
            self.gain_pct * fraction
            + (self.bow_pct - pose.side * self.hysteresis_pct / 2) * arch
            + self.ripple_pct * math.sin(math.tau * within)
            + self.scatter_pct * pose.luck
        )
        output = fraction + error_pct / 100
        return 1 - output if self.falling else output


@dataclass(frozen=True)
class AngleEncoder:
    """The defaults suit grade 3 of JJF 1115."""

    # Amplitude in arcseconds and phase in degrees, from the first order (eccentricity) up.
    harmonics: tuple[tuple[float, float], ...] = ((0.45, 35), (0.15, 110), (0.06, 250))
    subdivision_arcsec: float = 0.1  # amplitude within one period of the grating
    return_arcsec: float = 0.25  # between the two directions, half a turn from the zero
    zero_arcsec: float = 0.15  # the same at the zero
    scatter_arcsec: float = 0.02

    def scaled(self, factor: float) -> "AngleEncoder":
        return AngleEncoder(
            tuple((factor * amplitude, phase) for amplitude, phase in self.harmonics),
            factor * self.subdivision_arcsec,
            factor * self.return_arcsec,
            factor * self.zero_arcsec,
            factor * self.scatter_arcsec,
        )

    def error_arcsec(self, pose: Pose, period_arcsec: float | None = None) -> float:
        """At `pose.position` from the encoder's own zero. Turning back makes it read high."""
        angle = _radians(pose.position)
        error = self.scatter_arcsec * pose.luck
        for order, (amplitude, phase_deg) in enumerate(self.harmonics, 1):
            error += amplitude * math.sin(order * angle + math.radians(phase_deg))
        play = self.zero_arcsec + (self.return_arcsec - self.zero_arcsec) * math.sin(angle / 2) ** 2
        error += play * (1 - pose.side) / 2
        if period_arcsec:
            # It follows the phase of the grating's signal, in which the other errors are already.
            periods = (pose.position + error) / period_arcsec
            error += self.subdivision_arcsec * math.sin(math.tau * periods)
        return error


@dataclass(frozen=True)
class Polygon:
    """The true angle of each face from the first."""

    faces_arcsec: tuple[float, ...]

    @classmethod
    def drawn(cls, count: int, seed: int, spread_arcsec: float = 0.5) -> "Polygon":
        errors = random.Random(seed)
        later = (TURN_ARCSEC * i / count + errors.gauss(0, spread_arcsec) for i in range(1, count))
        return cls((0.0, *later))

    def autocollimator_arcsec(self, turned_arcsec: float) -> float:
        """How far the nearest face is from square on, when turned so far from the first."""
        count = len(self.faces_arcsec)
        nearest = round(turned_arcsec * count / TURN_ARCSEC) % count
        return short_way(turned_arcsec - self.faces_arcsec[nearest])


@dataclass(frozen=True)
class Clinometer:
    """The defaults suit an electronic one that reads to 0.01°."""

    gain_arcsec: float = 70.0  # at 90°
    wave_arcsec: float = -50.0  # amplitude of twice a turn
    hysteresis_arcsec: float = 20.0
    scatter_arcsec: float = 14.0
    zero_flat_arcsec: float = 36.0
    zero_v_arcsec: float = 72.0
    parallelism_mm: float = 0.006
    perpendicularity_mm: float = 0.012

    def scaled(self, factor: float) -> "Clinometer":
        angles = {name: factor * value for name, value in vars(self).items() if "arcsec" in name}
        return Clinometer(**{**vars(self), **angles})

    def error_arcsec(self, pose: Pose) -> float:
        """At a tilt of `pose.position`, without the zero error of the face that it stands on."""
        return (
            self.gain_arcsec * pose.position / (90 * DEGREE_ARCSEC)
            + self.wave_arcsec * math.sin(2 * _radians(pose.position))
            - self.hysteresis_arcsec * pose.side / 2
            + self.scatter_arcsec * pose.luck
        )


Instrument = DisplacementSensor | AngleEncoder | Clinometer
