"""Raspberry Pi Pico 2 (RP2350), with the standard wiring. To rewire a part, redefine it here."""

from calbox.pinout import CONVERTER, DISPLAY, FOOTSWITCH, I2C, KEYS, PIO, PORTS  # noqa: F401

NAME = "pico2"
