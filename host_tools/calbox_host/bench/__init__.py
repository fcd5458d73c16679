"""The virtual bench: everything outside the firmware, so that the firmware runs with no board."""
