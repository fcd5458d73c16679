"""Synthetic ring-downs, in ADC codes, and the bound that no estimator can beat."""

import numpy as np

RATE_HZ = 20_000
COUNT = 4096
AMPLITUDE = 1000


class Signals:
    """Parts of a record. Amplitudes are relative to the wire's, and phases are random."""

    def __init__(self, seed: int | list[int] = 0, rate_hz=RATE_HZ, count=COUNT):
        self.random = np.random.default_rng(seed)
        self.times_s = np.arange(count) / rate_hz

    def wire(self, hz, amplitude=1.0, decay_s=0.3):
        return self.tone(hz, amplitude) * np.exp(-self.times_s / decay_s)

    def tone(self, hz, amplitude=1.0):
        phase = self.random.uniform(0, 2 * np.pi)
        return AMPLITUDE * amplitude * np.cos(2 * np.pi * hz * self.times_s + phase)

    def hum(self, mains_hz, amplitude):
        return sum(self.tone(order * mains_hz, amplitude / order) for order in (1, 2, 3, 5))

    def noise(self, snr_db):
        return self.random.normal(0, noise_deviation(snr_db), len(self.times_s))

    def cramer_rao_hz(self, snr_db, decay_s):
        """With amplitude, phase and decay unknown too, and the frequency far from 0 and Nyquist."""
        weights = np.exp(-2 * self.times_s / decay_s)
        centre_s = np.average(self.times_s, weights=weights)
        information = AMPLITUDE**2 / 2 * np.sum(weights * (self.times_s - centre_s) ** 2)
        return noise_deviation(snr_db) / np.sqrt(information) / (2 * np.pi)


def noise_deviation(snr_db):
    return AMPLITUDE / np.sqrt(2 * 10 ** (snr_db / 10))


def clipped(samples, share):
    """Cut off at a share of the wire's starting amplitude."""
    return np.clip(samples, -share * AMPLITUDE, share * AMPLITUDE)
