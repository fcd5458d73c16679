"""How long `calbox demo` takes on this computer, from the command to the certificates."""

import subprocess
import sys
import tempfile
import time

from calbox_host.bench import wasm

TARGET_S = 30


def demo_seconds(runtime: str, spec: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--runtime", runtime, "--spec", spec, "--out", folder]
        started = time.perf_counter()
        command = [sys.executable, "-m", "calbox_host", "demo", *options]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started


def main() -> None:
    for runtime in ("micropython", "cpython"):
        if runtime == "micropython" and (reason := wasm.missing()):
            print(f"demo on micropython: not measured, since {reason}")
            continue
        for spec in ("jjf1305", "all"):
            seconds = demo_seconds(runtime, spec)
            print(f"demo on {runtime:<11} {spec:<8} {seconds:5.1f} s   (target {TARGET_S} s)")


if __name__ == "__main__":
    main()
