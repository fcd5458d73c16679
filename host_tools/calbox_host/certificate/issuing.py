"""Give a certificate its number, and put it in a folder."""

import datetime
from pathlib import Path

from calbox.errors import StoreError
from calbox_host import files, jobs
from calbox_host.assessment.corrections import correction_table
from calbox_host.assessment.model import Assessment
from calbox_host.certificate.content import Issue
from calbox_host.certificate.rendering import render


def default_number(assessment: Assessment) -> str:
    """The job's number, or else one that no other record or paperwork would get."""
    if number := assessment.paperwork.certificate.number:
        return number
    identity = files.fingerprint(assessment.record.data + jobs.dumps(assessment.job).encode())
    return f"{assessment.specification.key}-{assessment.date:%Y%m%d}-{identity[:8]}".upper()


def file_stem(assessment: Assessment, number: str) -> str:
    """A draft has a name of its own, so that the final certificate can lie beside it."""
    return files.safe_name(number) + ("-DRAFT" if assessment.draft_reasons else "")


def issue(assessment: Assessment, folder: Path, *, overwrite: bool = False) -> Path:
    """Write today's certificate, whole or not at all, and an encoder's correction table."""
    number = default_number(assessment)
    stem = file_stem(assessment, number)
    path = folder / f"{stem}.pdf"
    outputs = {path: render(assessment, Issue(number, datetime.date.today()))}
    if corrections := correction_table(assessment):
        outputs[folder / f"{stem}-corrections.csv"] = corrections
    for target in outputs:
        if target.exists() and not overwrite:
            raise StoreError(f"{target} exists already, and is left as it is")
    for target, data in outputs.items():
        files.write_new(target, data, overwrite)
    return path
