"""What is issued with a certificate (docs/outputs.md): its DCC, raw-data sheet and signature."""
