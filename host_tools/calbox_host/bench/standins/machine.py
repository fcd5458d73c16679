"""`machine`, as far as the firmware needs it. Pins that cannot serve a bus are refused."""

from . import processor
from .processor import mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_GPIO_COUNT = 30
_FIRST_ADC_PIN = 26

# A pin's mode and output latch belong to the pin, however many Pin objects name it.
_modes: "dict[int, int]" = {}
_latches: "dict[int, int]" = {}


def _number(pin: "Pin | int") -> int:
    return pin._number if isinstance(pin, Pin) else pin


class Pin:
    IN, OUT, OPEN_DRAIN, ALT = 0, 1, 2, 3
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(self, id: "Pin | int | str", *arguments: "Any", **options: "Any") -> None:
        number = {"LED": 25}.get(id, -1) if isinstance(id, str) else _number(id)
        if not 0 <= number < _GPIO_COUNT:
            raise ValueError("invalid pin")
        self._number = number
        if arguments or options:
            self.init(*arguments, **options)

    def init(
        self, mode: "int | None" = None, pull: "int | None" = None, *, value: object = None
    ) -> None:
        if value is not None:
            _latches[self._number] = int(bool(value))
        if mode is not None:
            _modes[self._number] = mode
        mcu.pin_pull(self._number, {Pin.PULL_UP: 1, Pin.PULL_DOWN: 0}.get(pull or 0))
        self._drive()

    def value(self, level: object = None) -> "Any":
        if level is None:
            return mcu.pin_read(self._number)
        _latches[self._number] = int(bool(level))
        self._drive()
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(not _latches.get(self._number))

    def irq(
        self,
        handler: "Callable[[Pin], object] | None" = None,
        trigger: int = 12,
        hard: bool = False,
    ) -> None:
        mcu.pin_irq(self._number, trigger if handler else 0)
        if handler:
            processor.pin_handlers[self._number] = lambda: handler(self)

    def _drive(self) -> None:
        mode, level = _modes.get(self._number), _latches.get(self._number, 0)
        driven = mode == Pin.OUT or (mode == Pin.OPEN_DRAIN and not level)
        mcu.pin_drive(self._number, level if driven else None)


class SPI:
    LSB, MSB = 0, 1

    def __init__(self, id: int, baudrate: int = 1_000_000, **options: "Any") -> None:
        for name, position in (("miso", 0), ("sck", 2), ("mosi", 3)):
            pin = options.pop(name, None)
            if pin is not None and (_number(pin) & 3, _number(pin) >> 3 & 1) != (position, id):
                raise ValueError("bad " + name.upper() + " pin")
        self._settings = [baudrate, 0, 0]
        self.init(**options)

    def init(
        self,
        baudrate: int = -1,
        *,
        polarity: int = -1,
        phase: int = -1,
        bits: int = 8,
        firstbit: int = 1,
    ) -> None:
        if (bits, firstbit) != (8, SPI.MSB):
            raise NotImplementedError("only bytes, most significant bit first")
        for index, value in enumerate((baudrate, polarity, phase)):
            if value >= 0:
                self._settings[index] = value

    def deinit(self) -> None:
        pass

    def write(self, data: "Any") -> None:
        mcu.spi_write(bytes(data), *self._settings)

    def read(self, count: int, write: int = 0) -> bytes:
        return mcu.spi_exchange(bytes([write]) * count, *self._settings)

    def readinto(self, buffer: "Any", write: int = 0) -> None:
        buffer[:] = self.read(len(buffer), write)

    def write_readinto(self, data: "Any", buffer: "Any") -> None:
        if len(data) != len(buffer):
            raise ValueError("buffers must be the same length")
        buffer[:] = mcu.spi_exchange(bytes(data), *self._settings)


class I2C:
    def __init__(
        self,
        id: int,
        *,
        scl: "Pin | None" = None,
        sda: "Pin | None" = None,
        freq: int = 400_000,
        timeout: int = 50_000,
    ) -> None:
        for name, pin, position in (("SDA", sda, 0), ("SCL", scl, 1)):
            if pin is not None and _number(pin) & 3 != 2 * id + position:
                raise ValueError("bad " + name + " pin")
        self._frequency_hz = freq

    def scan(self) -> "list[int]":
        return mcu.i2c_scan()

    def writeto(self, address: int, data: "Any", stop: bool = True) -> int:
        mcu.i2c_write(address, bytes(data), self._frequency_hz)
        return len(data)

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        return mcu.i2c_read(address, count, self._frequency_hz)

    def readfrom_into(self, address: int, buffer: "Any", stop: bool = True) -> None:
        buffer[:] = self.readfrom(address, len(buffer))

    def writeto_mem(self, address: int, register: int, data: "Any") -> None:
        self.writeto(address, bytes([register]) + bytes(data))

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        self.writeto(address, bytes([register]), False)
        return self.readfrom(address, count)

    def readfrom_mem_into(self, address: int, register: int, buffer: "Any") -> None:
        buffer[:] = self.readfrom_mem(address, register, len(buffer))


class ADC:
    def __init__(self, source: "Pin | int") -> None:
        number = _number(source)
        self._pin = number + _FIRST_ADC_PIN if isinstance(source, int) and number < 5 else number
        if self._pin < _FIRST_ADC_PIN:
            raise ValueError("Pin doesn't have ADC capabilities")

    def read_u16(self) -> int:
        code = mcu.adc_read(self._pin)
        return code << 4 | code >> 8


class PWM:
    def __init__(self, pin: "Pin | int", *, freq: int = 0, duty_u16: int = 0) -> None:
        self._pin = _number(pin)
        self._frequency_hz = self._duty_u16 = 0
        self.init(freq=freq, duty_u16=duty_u16)

    def init(self, *, freq: int = 0, duty_u16: "int | None" = None) -> None:
        if duty_u16 is not None:
            self._duty_u16 = duty_u16
        if freq:
            self.freq(freq)
        elif self._frequency_hz:
            mcu.pwm_set(self._pin, self._frequency_hz, self._duty_u16)

    def freq(self, frequency_hz: "int | None" = None) -> "int | None":
        if frequency_hz is None:
            return self._frequency_hz
        if not isinstance(frequency_hz, int):
            raise TypeError("can't convert float to int")
        if frequency_hz < 8:
            raise ValueError("freq too small")
        self._frequency_hz = frequency_hz
        self.init()
        return None

    def duty_u16(self, duty: "int | None" = None) -> "int | None":
        if duty is None:
            return self._duty_u16
        self.init(duty_u16=duty)
        return None

    def deinit(self) -> None:
        mcu.pwm_set(self._pin, 0, 0)


class RTC:
    def datetime(self, fields: "tuple[int, ...] | None" = None) -> "tuple[int, ...] | None":
        """(year, month, day, weekday, hour, minute, second, 0)"""
        if fields is None:
            now = mcu.calendar_time(mcu.time_ns() // 1_000_000_000)
            return (now[0], now[1], now[2], now[6], now[3], now[4], now[5], 0)
        mcu.set_time(mcu.epoch_seconds(list(fields[:3]) + list(fields[4:7])))
        return None


class _Memory:
    def __getitem__(self, address: int) -> int:
        # MicroPython gives a word as a signed number.
        return (mcu.register_read(address) ^ 0x8000_0000) - 0x8000_0000

    def __setitem__(self, address: int, value: int) -> None:
        mcu.register_write(address, value & 0xFFFF_FFFF)


mem32 = _Memory()


def freq() -> int:
    return 125_000_000


def unique_id() -> bytes:
    return b"\xe6\x60\x00\x00\x00\x00\x00\x01"


def idle() -> None:
    processor.sleep(1_000_000)


def reset() -> None:
    mcu.reset()


def disable_irq() -> int:
    """Handlers run only while the firmware sleeps, so there is nothing to hold off."""
    return 0


def enable_irq(state: int) -> None:
    pass
