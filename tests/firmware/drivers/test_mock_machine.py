"""The SPI, I2C and pin drivers on Planet Innovation's mock-machine, and not on the bench.

Put a checkout of micropython-mock-machine on PYTHONPATH to run these. It is written for
MicroPython, so the two built-in modules that it and the drivers need are supplied here.
"""

import __future__

import importlib.util
import sys
from types import SimpleNamespace

import pytest

from calbox import flags
from calbox.errors import HardwareError

pytestmark = pytest.mark.skipif(
    importlib.util.find_spec("mock_machine") is None,
    reason="Planet Innovation's mock_machine is not on the path",
)


class Ticks:
    """MicroPython's `time`, moved by hand."""

    now_ms = 0

    def ticks_ms(self):
        return self.now_ms

    def sleep_ms(self, ms):
        self.now_ms += ms

    def ticks_add(self, ticks, delta):
        return ticks + delta

    def ticks_diff(self, later, earlier):
        return later - earlier


@pytest.fixture
def ticks():
    return Ticks()


@pytest.fixture
def load(monkeypatch, ticks):
    """Import a private copy of a module, as MicroPython would see it."""
    builtin = SimpleNamespace(const=lambda value: value, schedule=lambda call, value: call(value))
    monkeypatch.setitem(sys.modules, "micropython", builtin)

    def load(name):
        spec = importlib.util.find_spec(name)
        module = importlib.util.module_from_spec(spec)
        unevaluated_annotations = __future__.annotations.compiler_flag
        source = spec.loader.get_source(name)
        exec(compile(source, spec.origin, "exec", unevaluated_annotations), vars(module))
        module.time = ticks
        return module

    return load


@pytest.fixture
def machine(load):
    return load("mock_machine")


def test_ads1263(load, machine, ticks):
    driver = load("calbox.drivers.ads1263")
    spi, select = machine.SPI(1), machine.Pin(9, machine.Pin.OUT)
    chip = driver.ADS1263(spi, select, auxiliary=(10, 9), source_pin=0)
    source = driver.Input(7, 10)
    registers = bytes.fromhex(
        "23 01 05 00 80 04 7a 000000 000020 b0 02 00 0000 000000 00 a9 0000 0040"
    )
    nothing, quarter_below_zero = bytes(7), bytes.fromhex("00 40 f0000000 8b")
    spi.reads = [nothing, nothing, nothing, registers]
    chip.add(source)
    assert chip.restart()
    assert spi.writes[1:4] == [b"\x41\x19" + registers[1:], b"\x08", b"\x0c"]

    for frame, result in [
        (quarter_below_zero, (-driver.FULL_SCALE // 4, 0)),
        (quarter_below_zero[:-1] + b"\x8a", (0, flags.CORRUPT)),
    ]:
        ticks.sleep_ms(200)
        spi.reads += [frame, registers]
        chip.poll()
        assert source.take() == result
    assert select.value() == 1


def test_sht4x(load, machine):
    i2c = machine.I2C(0)
    driver = load("calbox.drivers.sht4x").SHT4x(i2c)
    with pytest.raises(HardwareError):
        driver.start()
    machine.I2CDevice(0x44, i2c).readbuf = bytes.fromhex("beef92 beef92")
    driver.start()
    assert driver.read() == (85_523, 87_231)


def test_ds3231(load, machine):
    i2c = machine.I2C(0)
    registers = machine.I2CDevice(0x68, i2c).register_values
    driver = load("calbox.drivers.ds3231").DS3231(i2c)
    driver.write((2031, 12, 25, 18, 45, 9))
    assert registers[0] == bytes.fromhex("09 45 18 01 25 12 31")
    registers[0x0F] = b"\x00"
    assert driver.read() == (2031, 12, 25, 18, 45, 9)
    registers[0x0F] = b"\x88"
    assert driver.read() is None


def test_st7789(load, machine):
    spi, select = machine.SPI(0), machine.Pin(17, machine.Pin.OUT)
    display = load("calbox.drivers.st7789").St7789(spi, select, machine.Pin(16, machine.Pin.OUT))
    display.start()
    assert spi.writes[:4] == [b"\x01", b"\x11", b"\x3a", b"\x55"]
    spi.reset()
    display.write(300, 10, 2, 2, memoryview(b"\xf8\x00\x07\xe0"))
    window = "2a 012c012d 2b 000a000b 2c f80007e0 f80007e0"
    assert b"".join(spi.writes) == bytes.fromhex(window)
    assert select.value() == 1


def test_keys(load, machine, ticks):
    pins = [machine.Pin(number, machine.Pin.IN, value=1) for number in (12, 13)]
    keys = load("calbox.drivers.keys").Keys(pins)
    for level, wait_ms in [(0, 1), (1, 1), (0, 80), (1, 80)]:  # one press, with a bounce
        pins[1].value(level)
        ticks.sleep_ms(wait_ms)
    assert [keys.get(), keys.get()] == [1, None]
