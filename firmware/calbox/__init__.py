"""Firmware of the calibration box. The host imports its pure parts too."""

__version__ = "1.0.0"
