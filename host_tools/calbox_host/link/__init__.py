"""The host's side of the USB protocol (docs/link.md)."""

from calbox_host.link.client import BoxError, BoxLink, LinkError
from calbox_host.link.ports import connect

__all__ = ["BoxError", "BoxLink", "LinkError", "connect"]
