"""The reciprocal counter, by FIFO words and by its real program."""

import pytest

from calbox import channels
from calbox.errors import JobError
from calbox.flags import OPEN, OVERLOAD
from calbox_host.bench.chips.frequency import FrequencySource
from tests.support.pio import Port, Waveform

# The program counts cycles, whatever their length. A slow clock keeps a gate short to emulate.
SLOW_CLOCK_HZ = 1_000_000


class Rig:
    def __init__(self, hertz, real_pio=False, clock_hz=125_000_000, **model):
        self.port = Port(real_pio=real_pio, clock_hz=clock_hz)
        self.hertz = hertz
        FrequencySource(self.port.wiring, self.port.pins, lambda: self.hertz, **model)


@pytest.mark.parametrize(
    ("high", "low"), [(6, 6), (6, 7), (7, 6), (6, 995), (994, 7), (6001, 6000)]
)
def test_program_accounts_for_every_cycle(high, low):
    port = Port(real_pio=True, clock_hz=SLOW_CLOCK_HZ)
    waveform = Waveform(port, a=0)
    channel = port.open(kind="frequency", gate_ms=10)
    period = high + low
    waveform.play_out([(low, {"a": 0}), (high, {"a": 1})] * (13_500 // period + 2))
    port.read(after_ms=0.1)
    periods, cycles = channel.details()["periods"], channel.details()["gate_cycles"]
    assert cycles >= 10_000
    assert abs(cycles - periods * period) <= 2


@pytest.mark.parametrize("hertz", [10.5, 1234.567891, 99_999.9, 4_999_000])
def test_resolution_is_the_same_fraction_at_any_frequency(hertz):
    rig = Rig(hertz)
    rig.port.open(kind="frequency", max_hz=5_000_000)
    value, found = rig.port.read()
    assert (value, found) == (pytest.approx(hertz * 1e6, rel=0.16e-6, abs=1), 0)


@pytest.mark.parametrize("clock_hz", [SLOW_CLOCK_HZ, SLOW_CLOCK_HZ * 6 // 5])
def test_either_board_clock_gives_the_same_frequency(clock_hz):
    rig = Rig(4321.0, True, clock_hz, duty=0.2)
    rig.port.open(kind="frequency", gate_ms=10)
    for _ in range(3):
        assert rig.port.read(every_ms=1) == (pytest.approx(4321e6, rel=3e-4), 0)


@pytest.mark.parametrize("rig", [{}, {"real_pio": True, "clock_hz": SLOW_CLOCK_HZ}])
def test_signal_that_stops_is_open_until_it_returns(rig):
    rig = Rig(2000, **rig)
    rig.port.open(kind="frequency", gate_ms=10, min_hz=500)
    rig.port.wait_ms(4)
    rig.hertz = 0
    assert [rig.port.read() for _ in range(2)] == [(0, OPEN)] * 2
    rig.hertz = 3000
    assert rig.port.read() == (pytest.approx(3000e6, rel=3e-4), 0)


def test_above_the_range_is_an_overload():
    rig = Rig(5100)
    rig.port.open(kind="frequency", max_hz=5000)
    assert rig.port.read()[1] == OVERLOAD


def test_timebase_calibration_removes_the_crystal_error():
    rig = Rig(3000, crystal_ppm=30)
    rig.port.open(kind="frequency")
    assert rig.port.read()[0] == pytest.approx(2999.91e6, abs=500)
    rig.port.open({"gain_ppb": 30_000, "offset": 0}, kind="frequency")
    assert rig.port.read()[0] == pytest.approx(3000e6, abs=500)


def test_gate_that_was_left_waiting_is_dropped_and_a_poll_never_waits():
    rig = Rig(1000)
    channel = rig.port.open(kind="frequency")
    rig.port.wait_ms(5000)
    before_ns = rig.port.clock.now_ns
    assert [channel.poll(), channel.poll()] == [None, None]
    assert rig.port.clock.now_ns - before_ns < 100_000


def test_empty_range_is_refused():
    with pytest.raises(JobError, match="less than max_hz"):
        channels.create({"kind": "frequency", "min_hz": 500, "max_hz": 500}, "x")
