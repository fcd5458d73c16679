"""`rp2`. A PIO program is kept, not run: the chip on its pins answers in FIFO words."""

from . import processor
from .machine import _number
from .processor import mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PIN_KEYWORDS = ("in_base", "out_base", "set_base", "sideset_base", "jmp_pin")
_STATE_MACHINES = 8
_DMA_CHANNELS = 12
_EBUSY = 16
# The fields of an RP2040 DMA channel's CTRL register: name, first bit, width, default.
_CONTROL_FIELDS = (
    ("enable", 0, 1, 1),
    ("high_pri", 1, 1, 0),
    ("size", 2, 2, 2),
    ("inc_read", 4, 1, 1),
    ("inc_write", 5, 1, 1),
    ("ring_size", 6, 4, 0),
    ("ring_sel", 10, 1, 0),
    ("chain_to", 11, 4, 0),
    ("treq_sel", 15, 6, 0x3F),
    ("irq_quiet", 21, 1, 1),
    ("bswap", 22, 1, 0),
    ("sniff_en", 23, 1, 0),
)

_claimed_channels: "set[int]" = set()


class _Program:
    def __init__(self, function: "Callable[[], object]", settings: "dict[str, Any]") -> None:
        self.function = function
        self.settings = settings
        self.name = function.__name__


def asm_pio(**settings: "Any") -> "Callable[[Callable[[], object]], _Program]":
    return lambda function: _Program(function, settings)


class PIO:
    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = 0, 1, 2, 3
    SHIFT_LEFT, SHIFT_RIGHT = 0, 1
    JOIN_NONE, JOIN_TX, JOIN_RX = 0, 1, 2

    def __init__(self, id: int) -> None:
        if not 0 <= id < _STATE_MACHINES // 4:
            raise ValueError("invalid PIO")
        self._id = id

    def add_program(self, program: _Program) -> None:
        """Instruction memory is not modelled."""

    def remove_program(self, program: "_Program | None" = None) -> None:
        """Instruction memory is not modelled."""

    def state_machine(self, id: int, *arguments: "Any", **options: "Any") -> "StateMachine":
        return StateMachine(4 * self._id + id, *arguments, **options)


class StateMachine:
    def __init__(self, id: int, *arguments: "Any", **options: "Any") -> None:
        if not 0 <= id < _STATE_MACHINES:
            raise ValueError("invalid StateMachine")
        self._id = id
        self._active = False
        if arguments or options:
            self.init(*arguments, **options)

    def init(self, program: _Program, freq: int = -1, **options: "Any") -> None:
        settings = dict(program.settings)
        pins = {}
        for name, value in options.items():
            if name not in _PIN_KEYWORDS:
                settings[name] = value
            elif value is not None:
                pins[name] = _number(value)
        self._active = False
        mcu.pio_init(self._id, program.name, 125_000_000 if freq < 0 else freq, pins, settings)

    def active(self, value: object = None) -> bool:
        if value is not None:
            self._active = bool(value)
            mcu.pio_set_active(self._id, self._active)
        return self._active

    def restart(self) -> None:
        mcu.pio_restart(self._id)

    def exec(self, instruction: "str | int") -> None:
        mcu.pio_execute(self._id, instruction)

    def put(self, value: "Any", shift: int = 0) -> None:
        for word in (value,) if isinstance(value, int) else value:
            mcu.pio_put(self._id, word << shift & 0xFFFF_FFFF)

    def get(self, buffer: "Any" = None, shift: int = 0) -> "Any":
        if buffer is None:
            return mcu.pio_get(self._id) >> shift
        for index in range(len(buffer)):
            buffer[index] = mcu.pio_get(self._id) >> shift
        return buffer

    def rx_fifo(self) -> int:
        return mcu.pio_rx_level(self._id)

    def tx_fifo(self) -> int:
        return 0


class DMA:
    """A channel between one peripheral register and one buffer."""

    def __init__(self) -> None:
        free = [number for number in range(_DMA_CHANNELS) if number not in _claimed_channels]
        if not free:
            raise OSError(_EBUSY)
        self.channel = free[0]
        _claimed_channels.add(self.channel)
        self.read: Any = 0
        self.write: Any = 0
        self.ctrl = self.pack_ctrl()
        self._count = self._remaining = self._filled_bytes = 0
        self._running = False

    def pack_ctrl(self, default: "int | None" = None, **fields: int) -> int:
        if default is None:
            default = self.channel << 11 | sum(value << bit for _, bit, _, value in _CONTROL_FIELDS)
        for name, bit, width, _ in _CONTROL_FIELDS:
            if name in fields:
                mask = (1 << width) - 1
                if not 0 <= fields[name] <= mask:
                    raise ValueError("bad field value")
                default = default & ~(mask << bit) | fields.pop(name) << bit
        if fields:
            raise TypeError("unexpected keyword argument")
        return default

    @staticmethod
    def unpack_ctrl(value: int) -> "dict[str, int]":
        return {name: value >> bit & (1 << width) - 1 for name, bit, width, _ in _CONTROL_FIELDS}

    def config(
        self,
        *,
        read: "Any" = None,
        write: "Any" = None,
        count: "int | None" = None,
        ctrl: "int | None" = None,
        trigger: bool = False,
    ) -> None:
        for name, value in (("read", read), ("write", write), ("_count", count), ("ctrl", ctrl)):
            if value is not None:
                setattr(self, name, value)
        if trigger:
            self.active(True)

    @property
    def count(self) -> int:
        self._catch_up()
        return self._remaining

    def active(self, value: object = None) -> bool:
        self._catch_up()
        was_running = self._running
        if value and not was_running:
            self._start()
        elif value is not None and not value and was_running:
            mcu.dma_abort(self.channel)
            self._stop()
        return was_running

    def close(self) -> None:
        self.active(False)
        _claimed_channels.discard(self.channel)

    def _start(self) -> None:
        from_peripheral = isinstance(self.read, int)
        address = self.read if from_peripheral else self.write
        source = None if from_peripheral else bytes(self.read)
        mcu.dma_start(self.channel, address, self._count, self.unpack_ctrl(self.ctrl), source)
        self._running = True
        self._filled_bytes = 0
        processor.background.append(self._catch_up)

    def _stop(self) -> None:
        self._running = False
        processor.background.remove(self._catch_up)

    def _catch_up(self) -> None:
        if not self._running:
            return
        self._remaining, arrived = mcu.dma_progress(self.channel)
        if arrived:
            start = self._filled_bytes
            self._filled_bytes += len(arrived)
            processor.bytes_of(self.write)[start : self._filled_bytes] = arrived
        if not self._remaining:
            self._stop()
