"""`calbox certificate` as a whole process: one record, and a batch of different ones."""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.paperwork import box_record, final_job

BATCH = 100
REPEATS = 5
TARGET_S = 2
TARGET_RATIO = 20


def _run(records: list[Path], out: Path) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""

    def processor_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    command = [sys.executable, "-m", "calbox_host", "certificate", *records, "--out", out]
    started, used = time.perf_counter(), processor_s()
    subprocess.run(command, check=True, capture_output=True, cwd=out.parent)
    return time.perf_counter() - started, processor_s() - used


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        records = [folder / f"{number}.json" for number in range(BATCH)]
        for number, path in enumerate(records):
            job = final_job(instrument={"serial": f"S-{number}"})
            path.write_bytes(box_record(job, seed=number).data)
        singles = [_run(records[:1], folder / f"one-{repeat}") for repeat in range(REPEATS)]
        one_s, one_cpu_s = (statistics.median(column) for column in zip(*singles, strict=True))
        batch_s, batch_cpu_s = _run(records, folder / "batch")
    print(f"one certificate: {one_s:.2f} s (target {TARGET_S} s); processor {one_cpu_s:.2f} s")
    print(
        f"batch of {BATCH}: {batch_s:.1f} s, {batch_s / one_s:.1f} times one "
        f"(target under {TARGET_RATIO}); processor {batch_cpu_s:.1f} s"
    )


if __name__ == "__main__":
    main()
