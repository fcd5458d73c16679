"""The Digimatic channel against the indicator model, by FIFO words and by its real program."""

import pytest

from calbox.flags import CORRUPT, OPEN, WARNING
from calbox_host.bench.chips.digimatic import DigimaticIndicator
from tests.support.pio import Port


class Rig:
    def __init__(self, real_pio, **model):
        self.port = Port(real_pio=real_pio)
        self.millimetres = -12.345
        self.indicator = DigimaticIndicator(
            self.port.wiring, self.port.pins, lambda: self.millimetres, **model
        )
        self.channel = self.port.open(kind="digimatic")


@pytest.fixture(params=[False, True], ids=["words", "pins"])
def rig(request):
    return Rig(request.param)


def frame(nibbles):
    """Hexadecimal digits d1 to d13, as Mitutoyo's manuals print them."""
    return int(nibbles[::-1], 16)


@pytest.mark.parametrize(
    ("nibbles", "expected"),
    [
        ("FFFF801234530", (-12_345_000, 1000, 0)),  # the profile projector's manual, 99MBA043A
        ("FFFF021076540", (21_076_500, 100, 0)),  # the LSM-6200's manual, 99MBC095A
        ("FFFF021076543", (21_076_500, 100, 0)),  # the same, judged GO
        ("FFFF010000151", (25_400_254, 254, 0)),
        ("8F00000012330", (0, 0, CORRUPT)),  # Digimatic 2
        ("FFFF401234530", (0, 0, CORRUPT)),
        ("FFFF0012A4530", (0, 0, CORRUPT)),
        ("FFFF001234560", (0, 0, CORRUPT)),
        ("FFFF001234538", (0, 0, CORRUPT)),
        ("FFFFFFFFFFFFF", (0, 0, CORRUPT)),
    ],
)
def test_decode(firmware, nibbles, expected):
    assert firmware.load("calbox.drivers.digimatic").decode(frame(nibbles)) == expected


def test_follows_the_spindle_in_either_unit(rig):
    assert rig.port.read() == (-12_345_000, 0)
    rig.millimetres = 999.999
    assert rig.port.read() == (999_999_000, 0)
    rig.millimetres, rig.indicator.inch, rig.indicator.decimals = 12.7, True, 5
    assert rig.port.read() == (12_700_000, 0)


def test_reverse(rig):
    rig.port.open(kind="digimatic", reverse=True)
    assert rig.port.read() == (12_345_000, 0)


def test_request_is_held_until_the_first_clock_and_released_before_the_last():
    rig = Rig(True, answer_ms=80)
    changes_ns = []
    rig.port.wiring.watch(rig.port.pins["out"], lambda _: changes_ns.append(rig.port.clock.now_ns))
    rig.port.read()
    raised_ns, released_ns = changes_ns
    assert 80e6 < released_ns - raised_ns < 82e6


def test_slow_indicator_never_holds_up_a_poll():
    rig = Rig(False, answer_ms=900)
    sample = None
    while sample is None:
        rig.port.wait_ms(5)
        before_ns = rig.port.clock.now_ns
        sample = rig.channel.poll()
        assert rig.port.clock.now_ns - before_ns < 100_000
    assert sample == (-12_345_000, 0)


@pytest.mark.parametrize(
    ("fault", "setting", "found"),
    [("silent", True, OPEN), ("stop_after_bits", 40, CORRUPT), ("flip_bits", 20, CORRUPT)],
)
def test_fault_is_flagged_and_the_next_frame_is_in_step(rig, fault, setting, found):
    sound = getattr(rig.indicator, fault)
    setattr(rig.indicator, fault, setting)
    assert rig.port.read(every_ms=50)[1] == found
    setattr(rig.indicator, fault, sound)
    assert rig.port.read() == (-12_345_000, 0)


def test_indicator_coarser_than_the_job_says_is_a_warning(rig):
    rig.millimetres, rig.indicator.decimals = 1.25, 2
    assert rig.port.read() == (1_250_000, WARNING)


def test_frame_that_was_left_waiting_is_dropped():
    rig = Rig(True)
    rig.port.wait_ms(60)
    assert rig.channel.poll() is None
    rig.port.wait_ms(1500)
    rig.millimetres = 3
    assert rig.port.read() == (3_000_000, 0)
