"""Least-squares fit of damped exponentials to a short complex series.

A lone component is fitted with even weights, which reach the Cramér-Rao bound. In a crowd the
weights are tapered, which shuts out distant components; near ones are taken from the residual's
spectrum one at a time and fitted too. Time is counted in points of the series, and a "bin" is one
cycle over its length.
"""

from math import exp, pi, sqrt

from calbox.dsp.fourier import fft, power_of_two
from calbox.numeric import np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_MAX_COMPONENTS = 5
_MAX_ROUNDS = 12
_LONE_ROUNDS = 4
_SIGNIFICANT = 14  # a spectral peak's power over the noise's
_NEGLIGIBLE = 1e-7  # and under the first component's
_RESOLUTION_BINS = 2  # two components closer than this cannot be told apart
_MAX_IMITATION = 0.05
_HARMLESS = 5e-4  # relative amplitude / bins³, which is about what the taper lets through
# Steps, in radians or nepers over the component's own duration.
_MAX_STEP = 0.6
_CONVERGED = 0.01
_MAX_DECAY = 0.7


class Component:
    """amplitude × exp((−decay + j·turn) × point)."""

    def __init__(self, turn: float, decay: float) -> None:
        self.turn = turn
        self.decay = decay
        self.amplitude = 0.0
        self.real: Any = 0.0  # its share of the series
        self.imaginary: Any = 0.0
        self.sensitivity = 1.0  # variance of `turn`, and of `decay`, for noise of unit density
        self.converged = False


class Fit:
    """Run `steps()` to its end; then `components` and `noise` hold the outcome.

    `noise` is the density of the noise: the variance that white noise like it would have. It is
    never taken as less than `least_noise`, the figure for the whole band.
    """

    def __init__(self, real: "Any", imaginary: "Any", least_noise: float) -> None:
        self.components: list[Component] = []
        self.noise = self._least_noise = least_noise
        self._real, self._imaginary = real, imaginary  # the residual
        self._count = count = len(real)
        self._times = np.arange(count) * 1.0
        # Close to a Hann window, without a cosine.
        arch = (self._times + 0.5) * ((count - 0.5) - self._times) * (4 / (count * count))
        self._taper = arch * arch
        self._taper_sum = count * 8 / 15
        self._taper_energy = count * 128 / 315
        self._size = power_of_two(count)
        self._power: Any = None

    def steps(self, turn: float, decay: float, doubt: float, reach: float) -> "Iterator[None]":
        """Fit a component within `doubt` bins of a first guess, and all within `reach` bins of it.

        It pauses now and then.
        """
        series = self._real, self._imaginary
        decay = min(decay, _MAX_DECAY)
        self.components = components = [Component(turn, decay)]
        self._converge(False, _LONE_ROUNDS)
        if components[0].converged and self._only_noise_is_left():
            return
        yield

        self._real, self._imaginary = series
        self._power = self._spectrum(*series)
        centre = max(self._indices_near(turn, doubt), key=lambda index: self._power[index])
        components[0] = Component(self._turn_at(centre), decay)
        while True:
            self._converge(True, _MAX_ROUNDS)
            self._look_at_residual()
            yield
            index = self._next_peak(reach)
            if index is None or len(components) >= min(_MAX_COMPONENTS, self._count // 4):
                break
            components[0].converged = False
            components.append(Component(self._turn_at(index), 0.0))

    def level(self, component: Component) -> float:
        """A component's mean amplitude under the taper: its strength around the middle."""
        envelope = np.exp(self._times * -component.decay)
        return component.amplitude * np.dot(envelope, self._taper) / self._taper_sum

    def stands_out(self, component: Component) -> bool:
        """Whether a component is a line, and not the largest swell of noise or of a knock."""
        height = self.level(component) * self._taper_sum
        return height * height > 8 * self._noise_peak()

    def misfit(self, component: Component) -> tuple[float, float]:
        """The slow ripple left in a component's amplitude and in its phase, as fractions of it.

        Ripple that noise can explain counts as none. A close component that is not steady counts
        as ripple, since enough of those can imitate any envelope.
        """
        if not component.converged:
            return 1.0, 1.0
        for other in self.components:
            close = self._bins_between(component.turn, other.turn) < 3 * _RESOLUTION_BINS
            least_decay = max(0.3 / self._count, 4 * sqrt(other.sensitivity * self.noise))
            if close and other is not component and abs(other.decay) > least_decay:
                share = self.level(other) / self.level(component)
                if share > _MAX_IMITATION:
                    return share, share
        threshold = self._threshold()
        if self._power_near(component) < threshold:
            return 0.0, 0.0
        real, imaginary = component.real, component.imaginary
        envelope = np.sqrt(real * real + imaginary * imaginary) + 1e-12
        along = (self._real * real + self._imaginary * imaginary) / envelope
        across = (self._imaginary * real - self._real * imaginary) / envelope
        full_scale = self.level(component) * self._taper_sum
        ripples = []
        for part in (along, across):
            power = np.max(self._spectrum(part, 0.0)[: 1 + 3 * self._size // self._count])
            ripples.append(sqrt(power) / full_scale if power > threshold / 2 else 0.0)
        return ripples[0], ripples[1]

    def _spectrum(self, real: "Any", imaginary: "Any") -> "Any":
        padded_real, padded_imaginary = np.zeros(self._size), np.zeros(self._size)
        padded_real[: self._count] = self._taper * real
        padded_imaginary[: self._count] = self._taper * imaginary
        real, imaginary = fft(padded_real, padded_imaginary)
        return real * real + imaginary * imaginary

    def _look_at_residual(self) -> None:
        self._power = self._spectrum(self._real, self._imaginary)
        # Lines may fill half the spectrum, so the noise is judged by the lower quartile: 0.29 of
        # the mean, which is itself 0.62 of the density at the centre. That is a rough figure, and
        # prevails only where it is clearly the greater.
        quartile = np.sort(self._power, axis=0)[self._size // 4]
        local = quartile / (0.18 * self._taper_energy)
        self.noise = local if local > 2 * self._least_noise else self._least_noise

    def _only_noise_is_left(self) -> bool:
        """Judged also by the residual's energy, since the taper does not see its ends."""
        first = self.components[0].amplitude
        energy = np.dot(self._real, self._real) + np.dot(self._imaginary, self._imaginary)
        # Overlapping triangular windows leave a point 2/3 of the noise density.
        if energy > self._count * max(1.2 * self._least_noise, _NEGLIGIBLE * first * first):
            return False
        self._look_at_residual()
        return np.max(self._power) < self._threshold()

    def _noise_peak(self) -> float:
        return _SIGNIFICANT * self.noise * self._taper_energy

    def _threshold(self) -> float:
        first = self.components[0].amplitude * self._taper_sum
        return max(self._noise_peak(), _NEGLIGIBLE * first * first)

    def _bins_between(self, turn: float, other: float) -> float:
        return abs((turn - other + pi) % (2 * pi) - pi) * self._count / (2 * pi)

    def _indices_near(self, turn: float, bins: float) -> list[int]:
        centre = (turn / (2 * pi) + 2) * self._size
        reach = bins * self._size / self._count
        return [at % self._size for at in range(int(centre - reach) + 1, int(centre + reach) + 1)]

    def _power_near(self, component: Component) -> float:
        return max([self._power[at] for at in self._indices_near(component.turn, _RESOLUTION_BINS)])

    def _turn_at(self, index: int) -> float:
        size = self._size
        below, top, above = [sqrt(self._power[(index + step) % size]) for step in (-1, 0, 1)]
        return 2 * pi * (index + 2 * (above - below) / (below + 2 * top + above + 1e-20)) / size

    def _next_peak(self, reach: float) -> int | None:
        """The residual's strongest peak that is worth a component of its own."""
        power, size, first = self._power, self._size, self.components[0]
        # Beside a component that fits badly, lesser peaks are only the misfit's skirts.
        threshold = max(self._threshold(), self._power_near(first) / 4)
        harmless = _HARMLESS * self.level(first) * self._taper_sum
        best = None
        for index in np.nonzero(power > threshold)[0]:
            if not power[index - 1] < power[index] >= power[(index + 1) % size]:
                continue
            turn = self._turn_at(index)
            distances = [self._bins_between(turn, other.turn) for other in self.components]
            matters = distances[0] < reach or sqrt(power[index]) > harmless * distances[0] ** 3
            if matters and min(distances) > _RESOLUTION_BINS and power[index] > threshold:
                best, threshold = index, power[index]
        return best

    def _converge(self, tapered: bool, rounds: int) -> None:
        for _ in range(rounds):
            moving = [component for component in self.components if not component.converged]
            for component in reversed(moving):
                self._refine(component, tapered)
                if component.converged:
                    continue
                for other in self.components:
                    if self._bins_between(component.turn, other.turn) < 3 * _RESOLUTION_BINS:
                        other.converged = False
            if not moving:
                break

    def _refine(self, component: Component, tapered: bool) -> None:
        """One Gauss-Newton step: fit (a + b·t) times the present exponential; b/a corrects it."""
        # Arrays are reused where they can be: on the box, collecting garbage is slow.
        real = self._real + component.real
        imaginary = self._imaginary + component.imaginary
        envelope = np.exp(self._times * -component.decay)
        phase = self._times * component.turn
        cosine, sine = np.cos(phase), np.sin(phase)
        weight = envelope * self._taper if tapered else envelope
        total = np.dot(weight, envelope)
        centre = np.dot(weight * envelope, self._times) / total
        times = self._times - centre
        lever = weight * times
        moment = np.dot(lever * envelope, times)

        still_real, still_imaginary = real * cosine, imaginary * cosine
        still_real += imaginary * sine
        still_imaginary -= real * sine
        a_real, b_real = np.dot(still_real, weight) / total, np.dot(still_real, lever) / moment
        a_imaginary = np.dot(still_imaginary, weight) / total
        b_imaginary = np.dot(still_imaginary, lever) / moment
        a_squared = a_real * a_real + a_imaginary * a_imaginary + 1e-20
        more_decay = -(b_real * a_real + b_imaginary * a_imaginary) / a_squared
        more_turn = (b_imaginary * a_real - b_real * a_imaginary) / a_squared
        step = sqrt((more_decay * more_decay + more_turn * more_turn) * moment / total)
        share = _MAX_STEP / max(step, _MAX_STEP)

        component.converged = step < _CONVERGED
        component.turn = (component.turn + share * more_turn + pi) % (2 * pi) - pi
        decay = min(max(component.decay + share * more_decay, -4 / self._count), _MAX_DECAY)
        component.amplitude = sqrt(a_squared) * exp((decay - component.decay) * centre)
        component.decay = decay
        component.sensitivity = np.dot(lever, lever) / (2 * a_squared * moment * moment)

        fitted_real, fitted_imaginary = times * b_real, times * b_imaginary
        for fitted, constant in ((fitted_real, a_real), (fitted_imaginary, a_imaginary)):
            fitted += constant
            fitted *= envelope
        component.real, component.imaginary = fitted_real * cosine, fitted_real * sine
        sine *= fitted_imaginary
        cosine *= fitted_imaginary
        component.real -= sine
        component.imaginary += cosine
        real -= component.real
        imaginary -= component.imaginary
        self._real, self._imaginary = real, imaginary
