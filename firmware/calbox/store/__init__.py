"""What the box keeps on its flash: the journal, records, jobs and its own calibration."""
