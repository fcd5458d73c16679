"""The CPython runtime's ulab, framebuf and json, held against the real ones."""

import random
import sys

import pytest

from calbox_host.bench.cpython import Firmware, ulab
from calbox_host.bench.wiring import Wiring

ULAB_PRELUDE = """
from ulab import numpy as np
a = np.array([1.5, -2, 3, 4.25])
u = np.array([1, 2, 3, 400], dtype=np.uint16)
M = np.array([[1, 2], [3, 5]])
def plain(value):
    if isinstance(value, np.ndarray):
        return [value.dtype == np.float or value.dtype, list(value.shape)] + list(value.flatten())
    return [isinstance(value, float), value]
def outcome(function):
    try:
        return plain(function())
    except Exception as error:
        return type(error).__name__
"""
ULAB_EXPRESSIONS = """
u - 5; u * -1; u + -5
u + 70000; u / 2; u // 2; u ** 2; u & 1; -u; abs(a); 2 - a; 2 / a; a % 2; a * 2**40
a[a > 2]; (a > 2) & (a < 4); a[::-1]; M[0]; M[:, 1]; M[1, 0]; M.T; a.reshape((2, 2)); a @ a; u >> 1
a[np.array([0], dtype=np.uint8)]; a.reshape(2, 2); a.sum(); a.astype(np.int16); M * a[:2]
np.sum(u); np.sum(a); np.sum(M, axis=0); np.sum(a > 2); np.mean(M, axis=1); np.std(a, ddof=1)
np.max(u); np.min(M, axis=0); np.argmax(a); np.argmax(M, axis=1); np.min(np.array([]))
np.dot(u, u); np.dot(M, M); np.dot(M, a[:2]); np.dot(a[:2], M); np.dot([1], [1]); np.dot(a, M)
np.arange(3); np.arange(1, 2, 0.25); np.linspace(0, 1, 3); np.zeros((2, 1)); np.zeros(3, np.uint8)
np.array(a, dtype=np.int16); np.array([1.5], dtype=np.int16); np.array(range(3)); np.eye(2)
np.frombuffer(b"abcd", dtype=np.uint16, offset=2); np.concatenate((a, a)); np.concatenate((a, u))
np.sqrt(4); np.cos(u); np.arctan2(1, 2); np.floor(a); np.around(a, decimals=1); np.clip(u, 2, 3)
np.maximum(a, 2); np.sort(a); np.argsort(a); np.argsort(a, axis=0); np.median(a); np.diff(a)
np.flip(a); np.roll(a, 1); np.convolve(a, a); np.polyfit(a, u, 1); np.polyval([1, 2], a)
np.linalg.inv(M); np.linalg.norm(a); np.take(a, [1, 2]); np.nonzero(a > 2)[0]; np.any(a > 4)
np.real(np.fft.fft(a)); np.fft.fft(a).imag; abs(np.fft.fft(a)); np.fft.fft(a[:3]); np.cumsum(a)
"""


def test_ulab_stand_in_answers_as_ulab_does(firmware, micropython):
    for runtime in (firmware, micropython):
        runtime.run(ULAB_PRELUDE)
    for expression in ULAB_EXPRESSIONS.strip().replace("\n", "; ").split("; "):
        ours, real = (r.evaluate(f"outcome(lambda: {expression})") for r in (firmware, micropython))
        if isinstance(real, str):
            assert ours == real, expression
        else:
            assert ours[:2] == [real[0], pytest.approx(real[1], rel=1e-5)], expression
            assert ours[2:] == pytest.approx(real[2:], rel=1e-5, abs=1e-5), expression


def test_ulab_stand_in_offers_nothing_that_ulab_lacks(micropython):
    numpy = ulab.modules("complex")["ulab.numpy"]
    micropython.run("from ulab import numpy as np")
    assert set(vars(numpy)) <= set(micropython.evaluate("dir(np)"))
    members = {name for name in dir(numpy.ndarray) if not name.startswith("_")}
    assert members <= set(micropython.evaluate("dir(np.zeros(1))"))


def test_the_flavour_without_complex_numbers_returns_a_pair(wiring):
    np = Firmware(wiring, fft="pair").load("ulab").numpy
    real, imaginary = np.fft.fft(np.array([0, 1, 0, 0]))
    assert (real.tolist(), imaginary.tolist()) == ([1, 0, -1, 0], [0, -1, 0, 1])
    assert not hasattr(np, "real")


def test_floats_are_single_precision(firmware):
    firmware.run("import math\nfrom ulab import numpy as np")
    # 344°20′53.9″ − 344°20′52.2″ as an RP2040 computes it.
    assert firmware.evaluate("1239653.9 - 1239652.2") == 1.625
    for one in ("3 / 3", "float(1)", "math.sqrt(1)", "1 ** -1", "np.mean(np.ones(2))"):
        assert firmware.evaluate(f"int({one} * 2**24 + 1)") == 2**24


def test_boxes_share_nothing_with_each_other_or_the_host(firmware):
    other = Firmware(Wiring())
    assert firmware.load("calbox.errors") is not other.load("calbox.errors")
    assert firmware.load("calbox.errors") is not sys.modules.get("calbox.errors")
    firmware.load("time").sleep_ms(50)
    assert other.load("time").ticks_ms() == 0


def test_json_is_written_as_micropython_writes_it(firmware, micropython):
    expression = r"""__import__("json").dumps([{"度": "\b\\b\n\"\x01"}, (1, None), b"x"])"""
    assert firmware.evaluate(expression) == micropython.evaluate(expression)


@pytest.mark.parametrize("format", ["RGB565", "GS8", "GS4_HMSB", "GS2_HMSB", "MONO_HLSB"])
def test_framebuf_sets_the_same_bytes(firmware, micropython, format):
    rng = random.Random(format)
    source = f"""
import framebuf
memory = bytearray(2 * 24 * 16)
canvas = framebuf.FrameBuffer(memory, 21, 16, framebuf.{format})
glyph = framebuf.FrameBuffer(bytearray({rng.randbytes(10)}), 7, 5, framebuf.GS2_HMSB)
palette = framebuf.FrameBuffer(bytearray(b"\\0\\0\\1\\0\\2\\3\\7\\0"), 4, 1, framebuf.RGB565)
"""
    for _ in range(25):
        x, y, u, v = (rng.randrange(-6, 25) for _ in range(4))
        colour = rng.randrange(4)
        source += f"canvas.fill_rect({x}, {y}, {u}, {v // 3}, {colour})\n"
        source += f"canvas.line({u}, {y}, {x}, {v}, {3 - colour})\n"
        source += f"canvas.blit(glyph, {u}, {v}, {colour - 1}, palette)\nprint(list(memory))\n"
    assert firmware.run(source) == micropython.run(source)
