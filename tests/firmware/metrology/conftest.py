import pytest

from tests.support.calculation import Case


@pytest.fixture(params=["host", "firmware", "micropython"])
def calculate(request):
    """A case's results from the host, in single precision, and on real MicroPython."""
    if request.param == "host":
        return Case.on_host
    runtime = request.getfixturevalue(request.param)
    return lambda case: case.on_box(runtime)
