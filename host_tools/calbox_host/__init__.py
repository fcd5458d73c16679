"""Host tools of the calibration box, and its virtual bench."""
