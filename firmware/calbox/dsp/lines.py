"""A measured spectral line, and the ways in which two lines can be related."""

from math import exp, pi, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from calbox.dsp.baseband import Baseband
    from calbox.dsp.fit import Component, Fit

# Decay rates, per second. A coil's own ringing dies faster than any wire.
_FASTEST = 40
_SLOWEST = 0.1
_SLOWEST_CLIPPED = 0.02  # clipping hides most of the decay
_SLOWEST_AT_MAINS = 0.5  # hum swells and fades with the load
_DECAY_SIGMAS = 5

_INHARMONICITY = 0.015  # a real wire's stiffness raises its overtones
_MAX_OVERTONE = 7

MAINS_HZ = (50, 60)
UNRELATED, LOOSELY, EXACTLY = 0, 1, 2


class Line:
    """One fitted component in hertz, seconds and the unit of the samples."""

    def __init__(self, baseband: "Baseband", fit: "Fit", component: "Component") -> None:
        self.hz = baseband.hz(component.turn)
        self.frequency_uhz = baseband.exact_uhz(component.turn)
        gain = baseband.gain(self.hz)
        # The first point lies one block into the record.
        self.amplitude = component.amplitude * exp(component.decay) / gain
        self.level = fit.level(component) / gain
        self.decay_per_s = component.decay * baseband.point_rate_hz
        self.decay_deviation = sqrt(component.sensitivity * fit.noise) * baseband.point_rate_hz
        self.deviation_hz = self.decay_deviation / (2 * pi)
        self.leaves_rails = False  # it dominates a clipped record whose clipping lessens
        self.distinct = fit.stands_out(component)
        self.amplitude_ripple, self.phase_ripple = fit.misfit(component)

    def rings(self, clipped: bool) -> bool:
        """Whether it dies away as a wire does."""
        if self.at_mains():
            slowest = _SLOWEST if clipped else _SLOWEST_AT_MAINS
        else:
            slowest = _SLOWEST_CLIPPED if clipped else _SLOWEST
        decays = self.decays() and slowest < self.decay_per_s < _FASTEST
        return self.distinct and (decays or self.leaves_rails)

    def decays(self) -> bool:
        return self.decay_per_s > _DECAY_SIGMAS * self.decay_deviation

    def steady_beside(self, other: "Line") -> bool:
        """Whether it is shown to be too steady to be the source of `other`'s decay.

        In saturation a harmonic loses some times the amplitude that its fundamental does.
        """
        most = self.decay_per_s + 3 * self.decay_deviation
        return most < _SLOWEST and 20 * most * self.level < other.decay_per_s * other.level

    def at_mains(self) -> bool:
        for mains_hz in MAINS_HZ:
            multiple = round(self.hz / mains_hz)
            if 0 < multiple <= 12 and abs(self.hz / multiple - mains_hz) < 0.1:
                return True
        return False

    def ripple(self) -> float:
        return max(self.amplitude_ripple, self.phase_ripple)

    def fathers(self, other: "Line", rate_hz: float) -> int:
        """How well `other` is explained as a harmonic of this line, aliased or not."""
        orders = harmonic_orders(self.level, other.level)
        slack_hz = 0.3 + 4 * other.deviation_hz
        if is_harmonic(self.hz, other.hz, rate_hz, orders, 4 * self.deviation_hz, slack_hz):
            return EXACTLY
        return LOOSELY if is_overtone(self.hz, other.hz) else UNRELATED


def alias_hz(hz: float, rate_hz: float) -> float:
    """Where a frequency appears once it has been sampled."""
    return abs(hz - rate_hz * round(hz / rate_hz))


def harmonic_orders(base_level: float, level: float) -> int:
    """The highest harmonic that can be this strong: even a square wave's fall as 1/order."""
    return max(5, int(min(31, 1.5 * base_level / (level + 1e-20))))


def is_harmonic(
    base_hz: float, hz: float, rate_hz: float, orders: int, base_slack_hz: float, slack_hz: float
) -> bool:
    """Whether `hz` is where one of the first `orders` multiples of `base_hz` appears."""
    for order in range(2, orders + 1):
        if abs(alias_hz(order * base_hz, rate_hz) - hz) < order * base_slack_hz + slack_hz:
            return True
    return False


def is_overtone(base_hz: float, hz: float) -> bool:
    """Whether `hz` could be a higher mode of a wire that is tuned to `base_hz`."""
    order = round(hz / base_hz)
    return 2 <= order <= _MAX_OVERTONE and abs(hz - order * base_hz) < _INHARMONICITY * hz
