"""One chip or interface a file. A driver is handed its bus and pins."""
