"""Fixtures that put the firmware on the virtual bench."""

import pytest

from calbox_host.bench import wasm
from calbox_host.bench.cpython import Firmware
from calbox_host.bench.wiring import Wiring


@pytest.fixture
def wiring():
    """A virtual board with nothing attached."""
    return Wiring()


@pytest.fixture
def firmware(wiring):
    """The firmware under CPython, in single precision: `firmware.load("calbox.fixed")`."""
    return Firmware(wiring)


@pytest.fixture
def needs_micropython():
    if reason := wasm.missing():
        pytest.skip(reason)


@pytest.fixture
def micropython(wiring, needs_micropython):
    """Real MicroPython with real ulab: `micropython.run(source)`, `.evaluate(expression)`."""
    with wasm.MicroPython(wiring) as runtime:
        yield runtime


@pytest.fixture(params=["firmware", "micropython"])
def runtime(request):
    """Each of the two in turn. Both have `run` and `evaluate`."""
    return request.getfixturevalue(request.param)
