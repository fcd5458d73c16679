"""Ring-down and carrier analysis: pure ulab, single precision, no I/O."""
