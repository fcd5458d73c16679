"""`calbox init`: write a job file to start from."""

from pathlib import Path
from typing import Annotated

import typer

from calbox.errors import JobError
from calbox_host import files, jobs
from calbox_host.jobs import templates

_EXAMPLES = "Start from one of: " + ", ".join(templates.example_names())


def command(
    file: Annotated[Path, typer.Argument(help="The job file to write.")] = Path("job.toml"),
    spec: Annotated[str | None, typer.Option(help="jjf1305 (default), jjf1115 or jjf1915.")] = None,
    example: Annotated[str | None, typer.Option(help=_EXAMPLES)] = None,
) -> None:
    """Write a commented job file to start from. An existing file is left alone."""
    if str(file) in (*templates.DEFAULT_EXAMPLES, *templates.example_names()):
        flag = "--spec" if str(file) in templates.DEFAULT_EXAMPLES else "--example"
        raise JobError(f"{file} would be the name of the file; did you mean {flag} {file}?")
    text = templates.template(example or spec or "jjf1305")
    if example and spec and jobs.loads(text)["spec"] != spec:
        raise JobError(f"the example {example} is not for {spec}")
    files.write_new(file, text.encode())
    print(f"Wrote {file}. Replace its placeholders before you issue a certificate.")
