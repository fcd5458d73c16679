"""The laboratory's ledger (docs/ledger.md): records, certificates and standards, in SQLite."""

from calbox_host.ledger.store import Entry, Ledger

__all__ = ["Entry", "Ledger"]
