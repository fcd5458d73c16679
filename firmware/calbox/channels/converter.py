"""The board's one ADS1263, and the thermistor on its second converter."""

from calbox.fixed import div_round

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from calbox.drivers.ads1263 import ADS1263

COMMON_PIN = 10  # AINCOM, held at the converter's 2.5 V reference
_SOURCE_PIN = 0  # drives the reference resistor and the unknown one in series
_THERMISTOR_PIN = 9
_THERMISTOR_SERIES_MILLIOHM = 10_000_000
_THERMISTOR_LIMITS_MILLIOHM = (20_000, 1_000_000_000)  # beyond them it is shorted or absent

_converter = None


def converter(board: "Any") -> "ADS1263":
    """The board's one converter. It keeps running between channels, and so stays warm."""
    global _converter
    if _converter is None:
        from machine import SPI, Pin

        from calbox.drivers import ads1263

        pins = board.CONVERTER
        wires = {name: Pin(pins[name]) for name in ("sck", "mosi", "miso")}
        spi = SPI(pins["id"], **dict(wires, **ads1263.SPI_SETTINGS))  # type: ignore[arg-type]
        select = Pin(pins["cs"], Pin.OUT, value=1)
        _converter = ads1263.ADS1263(spi, select, (COMMON_PIN, _THERMISTOR_PIN), _SOURCE_PIN)
    return _converter


class Thermistor:
    """The vibrating wire's thermistor, on the second converter: it takes no channel's turn."""

    def __init__(self, board: "Any") -> None:
        self._converter = converter(board)
        self._converter.restart()

    def read(self) -> int | None:
        """Milliohms, or None if it is open or shorted or there is no result. Never waits."""
        from calbox.drivers.ads1263 import AUXILIARY_FULL_SCALE

        code = self._converter.read_auxiliary()  # the series resistor's share of the reference
        if code is None or code <= 0:
            return None
        milliohm = div_round(_THERMISTOR_SERIES_MILLIOHM * (AUXILIARY_FULL_SCALE - code), code)
        low, high = _THERMISTOR_LIMITS_MILLIOHM
        return milliohm if low <= milliohm <= high else None

    def close(self) -> None:
        """There is nothing to release: the second converter always runs."""
