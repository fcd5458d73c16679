"""The set-up of each specification: what every role reads, given the stage and the step."""

import math
import random
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from calbox import jobs
from calbox.channels.base import Channel
from calbox.channels.wire import Wire
from calbox.metrology.jjf1115_limits import grade_limits
from calbox_host.bench.clock import Clock
from calbox_host.bench.world.instruments import (
    DEGREE_ARCSEC,
    TURN_ARCSEC,
    AngleEncoder,
    Clinometer,
    DisplacementSensor,
    Instrument,
    Polygon,
)
from calbox_host.bench.world.stage import Pose, Stage

# A step as `RUN:STATus?` describes it.
Step = Mapping[str, Any]

# What a sensor gives at the two ends of its range, by the unit of its output.
_OUTPUT_RANGES = {
    "V": (0.2, 9.8),
    "mA": (4.0, 20.0),
    "ohm": (120.0, 5120.0),
    "V/V": (0.02, 0.98),
    "Hz": (10_000.0, 14_000.0),
    "digit": (2440.0, 5000.0),
}
_BIPOLAR_RANGES = {"V": (-5.0, 5.0), "V/V": (-0.5, 0.5)}
# How the errors of some families compare with those of the default sensor.
_FAMILY_FACTORS = {
    "inductive": 3,
    "lvdt": 3,
    "vibrating_wire": 8,
    "potentiometer": 2,
    "slide_wire": 5,
}
_MICRO = 1e-6


class Rig:
    """A job's instruments on their stage. A value is in the unit of its role's channel."""

    stage: Stage
    instrument: Any

    def __init__(self, job: Mapping[str, Any], seed: int) -> None:
        self.spec: str = job["spec"]
        self.procedure: Any
        self.procedure, self.channels = jobs.prepare(dict(job))
        self._random = random.Random(seed)

    def value_at(self, role: str, pose: Pose) -> float:
        """The true value, before noise and before the instrument rounds it."""
        raise NotImplementedError

    def prepare(self, step: Step) -> None:
        """Do what a step asks before the stage is moved."""

    def align(self, step: Step) -> None:
        """Do what a step asks once the stage is in place."""

    def value(self, role: str) -> float:
        return self.value_at(role, self.stage.pose())

    def noisy_value(self, role: str) -> float:
        """One sample of an analog output."""
        return self.value(role)

    def step_size(self, role: str) -> float:
        """One count or last digit of a role, unrounded."""
        channel = self.channels[role]
        if counts := channel.options.get("counts_per_turn"):
            return TURN_ARCSEC / counts
        return channel.resolution / 10**channel.decimals

    def shown(self, role: str) -> float:
        """The value as an instrument's own display would round it."""
        return math.floor(self.value(role) / self.step_size(role) + 0.5) * self.step_size(role)


class LinearRig(Rig):
    """JJF 1305: a sensor and a faultless length standard on one slide."""

    def __init__(
        self, job: Mapping[str, Any], clock: Clock, seed: int, sensor: DisplacementSensor | None
    ) -> None:
        super().__init__(job, seed)
        options, blocks = self.procedure.options, self.channels["reference"].values
        ends = [_MICRO * block for block in blocks] if blocks else options["range_mm"]
        self.low_mm, self.high_mm = (
            extreme(float(str(end)) for end in ends) for extreme in (min, max)
        )
        span_mm = self.high_mm - self.low_mm
        self.stage = Stage(clock, "mm", min(span_mm, 400), backlash=span_mm / 200, seed=seed)
        self.instrument = sensor or self._typical(options["sensor_type"])
        self.output_range = self._output_range(self.channels["sensor"])
        # The frequency of a wire goes with the root of its tension.
        squared = isinstance(self.channels["sensor"], Wire) or self.procedure.output != "reading"
        self._power = 2 if squared and self.channels["sensor"].unit == "Hz" else 1

    def value_at(self, role: str, pose: Pose) -> float:
        if role == "reference":
            return pose.position
        return self._output(self.instrument.response(pose, self.low_mm, self.high_mm))

    def noisy_value(self, role: str) -> float:
        if role == "reference":
            return self.value(role)
        low, high = self.output_range
        return self.value(role) + self._random.gauss(0, self.instrument.noise_pct / 100) * (
            high - low
        )

    def _output(self, fraction: float) -> float:
        low, high = (end**self._power for end in self.output_range)
        output = low + fraction * (high - low)
        return output if self._power == 1 else math.sqrt(max(0.0, output))

    def _output_range(self, channel: Channel) -> tuple[float, float]:
        if channel.unit == "mm":
            offset_mm = 5.0 if self.procedure.options["indication_origin"] == "first" else 0.0
            return self.low_mm + offset_mm, self.high_mm + offset_mm
        if isinstance(channel, Wire):
            band_hz = channel.high_hz - channel.low_hz
            ends_hz = [channel.low_hz + part * band_hz for part in (0.1, 0.4)]
            low, high = (hz if channel.unit == "Hz" else hz**2 / 1000 for hz in ends_hz)
            return low, high
        if channel.options["kind"] == "lvdt" or (self.low_mm < 0 and channel.unit == "V"):
            return _BIPOLAR_RANGES[channel.unit]
        return _OUTPUT_RANGES.get(channel.unit, (0.0, TURN_ARCSEC))

    @staticmethod
    def _typical(family: str | None) -> DisplacementSensor:
        sensor, factor = DisplacementSensor(), _FAMILY_FACTORS.get(family or "", 1)
        names = ("bow_pct", "ripple_pct", "hysteresis_pct", "scatter_pct")
        return replace(sensor, **{name: factor * getattr(sensor, name) for name in names})


def _rotary_stage(clock: Clock, seed: int) -> Stage:
    return Stage(clock, "arcsec", 90 * DEGREE_ARCSEC, backlash=20, seed=seed)


class EncoderRig(Rig):
    """JJF 1115: an encoder on a shaft, with a faultless table or a polygon."""

    # The table's scale starts here, so that every run crosses its wrap.
    TABLE_START_ARCSEC = 344.35 * DEGREE_ARCSEC
    _DEFAULT_GRADE = 3

    def __init__(
        self, job: Mapping[str, Any], clock: Clock, seed: int, encoder: AngleEncoder | None
    ) -> None:
        super().__init__(job, seed)
        options = self.procedure.options
        self.stage = _rotary_stage(clock, seed)
        self.instrument = encoder or self._typical(options["grade"] or self._DEFAULT_GRADE)
        self.period_arcsec = _MICRO * (options["subdivision_period"] or 0)
        self.zero_at_arcsec = 10 * DEGREE_ARCSEC if options["absolute_zero"] else 0
        certified = options["polygon_angles"]
        self.polygon = (
            Polygon(tuple(_MICRO * (angle - certified[0]) for angle in certified))
            if certified
            else Polygon.drawn(self.procedure.points, seed)
        )
        self._aligned_at_arcsec = 0.0  # where the first face was square on, in the first set-up
        self._advanced_arcsec = 0.0

    def value_at(self, role: str, pose: Pose) -> float:
        if role == "reference":
            return pose.position + self.TABLE_START_ARCSEC
        if role == "autocollimator":
            turned = pose.position - self._aligned_at_arcsec + self._advanced_arcsec
            return self.polygon.autocollimator_arcsec(turned)
        own = replace(pose, position=pose.position - self.zero_at_arcsec)
        return own.position + self.instrument.error_arcsec(own, self.period_arcsec)

    def prepare(self, step: Step) -> None:
        if step["prompt"] == "advance_polygon":
            faces_on = int(step["run"].removeprefix("setup")) - 1
            misalignment_arcsec = self._random.uniform(-2, 2)
            self._advanced_arcsec = (
                faces_on * TURN_ARCSEC / self.procedure.points + misalignment_arcsec
            )

    def align(self, step: Step) -> None:
        if step["prompt"] in ("start", "absolute_zero"):
            self._aligned_at_arcsec, self._advanced_arcsec = self.stage.position, 0.0

    @classmethod
    def _typical(cls, grade: int) -> AngleEncoder:
        allowed, usual = (
            float(str(grade_limits(each)["division_error_pv_arcsec"]))
            for each in (grade, cls._DEFAULT_GRADE)
        )
        return AngleEncoder().scaled(allowed / usual)


class ClinometerRig(Rig):
    """JJF 1915: a clinometer on a surface plate or a bar, and then on a dividing head."""

    HEAD_START_ARCSEC = 12.5 * DEGREE_ARCSEC
    # Neither the plate nor the head's table starts level; the procedure must cancel that.
    PLATE_TILT_ARCSEC = 108.0
    LEVEL_AT_ARCSEC = 0.4 * DEGREE_ARCSEC
    _DEFAULT_STEP_ARCSEC = 36

    def __init__(
        self, job: Mapping[str, Any], clock: Clock, seed: int, clinometer: Clinometer | None
    ) -> None:
        super().__init__(job, seed)
        self.stage = _rotary_stage(clock, seed)
        factor = min(1, max(0.1, self.step_size("sensor") / self._DEFAULT_STEP_ARCSEC))
        self.instrument = clinometer or Clinometer().scaled(factor)
        self._off_the_head_arcsec: float | None = None
        self._gauge_mm = 0.0

    def value_at(self, role: str, pose: Pose) -> float:
        if role == "reference":
            return pose.position + self.HEAD_START_ARCSEC
        if role == "gauge":
            return self._gauge_mm
        if self._off_the_head_arcsec is not None:
            return self._off_the_head_arcsec
        tilt = replace(pose, position=pose.position - self.LEVEL_AT_ARCSEC)
        return tilt.position + self.instrument.zero_flat_arcsec + self.instrument.error_arcsec(tilt)

    def prepare(self, step: Step) -> None:
        run, point = step["run"], step["point"]
        self._off_the_head_arcsec = None
        if run in ("zero_flat", "zero_v"):
            tilt = -self.PLATE_TILT_ARCSEC if point else self.PLATE_TILT_ARCSEC
            self._off_the_head_arcsec = tilt + getattr(self.instrument, f"{run}_arcsec")
        elif run in ("parallelism", "perpendicularity"):
            along = point / (self.procedure.options["face_points"] - 1)
            self._gauge_mm = 1 + along * getattr(self.instrument, f"{run}_mm")


_RIGS = {"jjf1305": LinearRig, "jjf1115": EncoderRig, "jjf1915": ClinometerRig}


def build(
    job: Mapping[str, Any], clock: Clock, seed: int = 0, instrument: Instrument | None = None
) -> Rig:
    """The rig for a job, with this instrument or a typical one. A bad job raises JobError."""
    jobs.prepare(dict(job))
    rig: Any = _RIGS[job["spec"]]
    return rig(job, clock, seed, instrument)
