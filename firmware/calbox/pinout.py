"""The standard wiring, in GPIO numbers: boards/wiring.svg draws it.

The Pico and the Pico 2 have the same pins, so both board files start from this one. The firmware
reads only the board file, which may replace any of these names.
"""

# Buses that are always wired.
I2C = {"id": 0, "sda": 0, "scl": 1}  # SHT4x and DS3231
CONVERTER = {"id": 1, "miso": 8, "cs": 9, "sck": 10, "mosi": 11}  # ADS1263
DISPLAY = {"id": 0, "dc": 16, "cs": 17, "sck": 18, "mosi": 19}  # ST7789
KEYS = (12, 13, 14, 15)  # left to right, active low
FOOTSWITCH = 20  # active low

# Connectors and their pins. Two channels of a job may share neither.
PORTS = {
    "digital1": {"a": 2, "b": 3, "z": 4, "out": 21},
    "digital2": {"a": 5, "b": 6, "z": 7, "out": 22},
    "wire": {"signal": 26, "enable": 27, "excite": 28},
    "lvdt": {"signal": 26, "sense": 27, "excite": 28},
    "voltage": {},
    "current": {},
    "resistance": {},
    "ratio": {},
}

# The PIO block that each digital connector has to itself.
PIO = {"digital1": 0, "digital2": 1}
