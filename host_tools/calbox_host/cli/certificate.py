"""`calbox certificate`: issue certificates from records or a table."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from calbox.errors import CalboxError, JobError
from calbox_host import certificate, jobs, records
from calbox_host.assessment import assess


def command(
    sources: Annotated[
        list[Path], typer.Argument(metavar="RECORD_OR_TABLE...", help="One or more files.")
    ],
    job: Annotated[
        Path | None, typer.Option(help="The job file. A record may carry a complete one itself.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("."),
) -> None:
    """Issue a certificate for each record or table. An existing one is never replaced."""
    given = jobs.load(job, complete=True) if job else None
    if given and len(sources) > 1 and given.get("certificate", {}).get("number"):
        raise JobError(f"{job}: certificate.number can serve one certificate only")
    failures = 0
    for source in sources:
        try:
            _certify(source, given, str(job), out)
        except (CalboxError, OSError) as error:
            if len(sources) == 1:
                raise
            failures += 1
            print(f"calbox: {source}: {error}", file=sys.stderr)
    if failures:
        raise CalboxError(f"{failures} of {len(sources)} files got no certificate")


def _certify(source: Path, job: jobs.Job | None, job_name: str, out: Path) -> None:
    assessment = assess(records.load_any(source, None, job), job, source=job_name)
    print(certificate.issue(assessment, out))
    if assessment.simulated:
        print("  SIMULATED: the record comes from the virtual bench.", file=sys.stderr)
    for reason in assessment.draft_reasons:
        print(f"  DRAFT: {reason.en}", file=sys.stderr)
    for deviation in assessment.deviations:
        print(f"  Deviation: {deviation.en}", file=sys.stderr)
