"""Certificates: an assessment, typeset as PDF/A-3 with its record and job attached."""

from calbox_host.certificate.content import Issue, Replacement
from calbox_host.certificate.issuing import default_number, file_stem, issue
from calbox_host.certificate.rendering import (
    JOB_ATTACHMENT,
    RECORD_ATTACHMENT,
    Attachment,
    preview,
    render,
)

__all__ = [
    "JOB_ATTACHMENT",
    "RECORD_ATTACHMENT",
    "Attachment",
    "Issue",
    "Replacement",
    "default_number",
    "file_stem",
    "issue",
    "preview",
    "render",
]
