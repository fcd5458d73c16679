"""DS3231 at the level of I2C transfers, after its data sheet. Alarms are stored but never ring."""

from datetime import datetime, timedelta

from calbox_host.bench.wiring import Nack, Wiring

ADDRESS = 0x68
CONTROL, STATUS = 0x0E, 0x0F

_TIME_BYTES = 7
_OSCILLATOR_STOPPED = 0x80
_TWELVE_HOUR = 0x40
# 2000-01-01 00:00:00, no alarms, the stop mark set, and 25 °C.
_POWER_ON = bytes.fromhex("00 00 00 01 01 01 00  00000000 000000  1c 88 00 1900")


class Ds3231:
    """A clock that was set to `now`, or with None one that has just got its first battery."""

    def __init__(self, wiring: Wiring, now: datetime | None = None) -> None:
        self.plugged = True
        self._clock = wiring.clock
        self._pointer = 0
        self.lose_battery()
        if now is not None:
            self._show(now)
            self.registers[STATUS] &= ~_OSCILLATOR_STOPPED
        wiring.attach_i2c(ADDRESS, self)

    @property
    def now(self) -> datetime | None:
        """What the registers say; None if that is no date."""
        self._count()
        return self._shown()

    def lose_battery(self) -> None:
        """Both supplies went away for a while."""
        self.registers = bytearray(_POWER_ON)
        self._counted_ns = self._clock.now_ns

    def write(self, data: bytes) -> None:
        self._acknowledge()
        if data:
            self._pointer = data[0] % len(self.registers)
        for value in data[1:]:
            address = self._step()
            if address == 0:  # writing the seconds restarts the divider
                self._counted_ns = self._clock.now_ns
            if address == STATUS:  # its marks can be cleared, never set
                value = value & 0x08 | value & self.registers[STATUS] & 0x83
            if address <= 0x10:
                self.registers[address] = value

    def read(self, count: int) -> bytes:
        self._acknowledge()
        return bytes(self.registers[self._step()] for _ in range(count))

    def _acknowledge(self) -> None:
        if not self.plugged:
            raise Nack
        self._count()

    def _step(self) -> int:
        address, self._pointer = self._pointer, (self._pointer + 1) % len(self.registers)
        return address

    def _count(self) -> None:
        seconds = (self._clock.now_ns - self._counted_ns) // 10**9
        self._counted_ns += seconds * 10**9
        if seconds and (shown := self._shown()):
            self._show(shown + timedelta(seconds=seconds))

    def _shown(self) -> datetime | None:
        second, minute, hour, _, day, month, year = self.registers[:_TIME_BYTES]
        try:
            if hour & _TWELVE_HOUR:
                hours = int(f"{hour & 0x1F:x}") % 12 + 12 * (hour >> 5 & 1)
            else:
                hours = int(f"{hour:x}")
            year, month, day, minute, second = (
                int(f"{field:x}") for field in (year, month & 0x1F, day, minute, second)
            )
            return datetime(2000 + year, month, day, hours, minute, second)
        except ValueError:
            return None

    def _show(self, moment: datetime) -> None:
        fields = bytearray.fromhex(moment.strftime("%S %M %H 0%u %d %m %y"))
        if self.registers[2] & _TWELVE_HOUR:
            fields[2] = _TWELVE_HOUR | (moment.hour >= 12) << 5 | int(moment.strftime("%I"), 16)
        self.registers[:_TIME_BYTES] = fields
