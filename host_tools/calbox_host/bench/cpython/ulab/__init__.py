"""A narrow stand-in for ulab 6.12 over NumPy: what it offers, real ulab has, in float32.

Published images differ in one way that matters. With complex numbers `fft.fft` takes one array
and returns a complex one; without them it takes and returns real and imaginary parts.
"""

import functools
import math
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np

from calbox_host.bench.cpython.single import Single
from calbox_host.bench.cpython.ulab import array as arrays
from calbox_host.bench.cpython.ulab.array import ndarray, operand, wrap
from calbox_host.bench.cpython.ulab.functions import FUNCTIONS, floats, inv

FftFlavour = Literal["complex", "pair"]


def _transform(function: Any, values: Any) -> Any:
    if values.ndim != 1:
        raise TypeError("FFT is implemented for linear arrays only")
    if len(values) & (len(values) - 1):
        raise ValueError("input array length must be power of 2")
    return function(values.astype(np.complex64))


def _complex_fft(function: Any) -> Any:
    return lambda values: ndarray(_transform(function, values._values))


def _pair_fft(function: Any) -> Any:
    def transform(real: ndarray, imaginary: ndarray | None = None) -> tuple[ndarray, ndarray]:
        values = floats(real) if imaginary is None else floats(real) + 1j * floats(imaginary)
        spectrum = _transform(function, values)
        return ndarray(spectrum.real.copy()), ndarray(spectrum.imag.copy())

    return transform


@functools.cache
def modules(flavour: FftFlavour) -> dict[str, SimpleNamespace]:
    """`ulab` and `ulab.numpy`, by name."""
    fft = _complex_fft if flavour == "complex" else _pair_fft
    numpy = SimpleNamespace(
        **FUNCTIONS,
        **{name: Single(getattr(math, name)) for name in ("e", "inf", "nan", "pi")},
        **{
            name: getattr(arrays, name.upper())
            for name in ("bool", "uint8", "int8", "uint16", "int16", "float")
        },
        ndarray=ndarray,
        fft=SimpleNamespace(fft=fft(np.fft.fft), ifft=fft(np.fft.ifft)),
        linalg=SimpleNamespace(
            inv=inv,
            det=lambda matrix: wrap(np.linalg.det(floats(matrix))),
            norm=lambda values: wrap(np.linalg.norm(floats(values))),
        ),
    )
    if flavour == "complex":
        numpy.complex = arrays.COMPLEX
        numpy.real = lambda values: ndarray(np.real(operand(values)).copy())
        numpy.imag = lambda values: ndarray(np.imag(operand(values)).copy())
        numpy.conjugate = lambda values: wrap(operand(values).conjugate())
    version = "6.12.0-2D" + ("-c" if flavour == "complex" else "")
    return {"ulab": SimpleNamespace(numpy=numpy, __version__=version), "ulab.numpy": numpy}
