"""The functions of `ulab.numpy`, with ulab's signatures and its order of summation.

Sums are the point: NumPy adds in pairs and so loses little, while ulab keeps a running mean, and
adds a dot product from left to right. Both lose what these lose.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calbox_host.bench.cpython.ulab.array import (
    COMPLEX,
    FLOAT,
    INT16,
    NUMPY_TYPES,
    cast,
    combine,
    ndarray,
    operand,
    wrap,
)

Shape = int | tuple[int, ...]
_ZERO = np.float32(0)


def _only_array(value: Any) -> NDArray[Any]:
    if not isinstance(value, ndarray):
        raise TypeError("arguments must be ndarrays")
    return value._values


def floats(value: Any) -> NDArray[np.float32]:
    """Any real array, sequence or number, in single precision."""
    if not isinstance(value, ndarray):
        return np.array(value, np.float32)
    if value.dtype == COMPLEX:
        raise TypeError("not implemented for complex dtype")
    return value._values.astype(np.float32, copy=False)


def array(values: Any, *, dtype: int = FLOAT) -> ndarray:
    if isinstance(values, ndarray):
        return ndarray(cast(values._values, dtype))
    if not hasattr(values, "__len__"):
        raise TypeError("ulab makes an empty array of an iterator: give it a sequence")
    given = np.array(list(values))
    if given.size and given.dtype.kind == "f" and dtype not in (FLOAT, COMPLEX):
        raise TypeError("can't convert float to int")
    return ndarray(given.astype(NUMPY_TYPES[dtype]))


def frombuffer(buffer: Any, *, dtype: int = FLOAT, count: int = -1, offset: int = 0) -> ndarray:
    memory = buffer._values if isinstance(buffer, ndarray) else buffer
    return ndarray(np.frombuffer(memory, NUMPY_TYPES[dtype], count, offset))


def full(shape: Shape, value: Any, *, dtype: int = FLOAT) -> ndarray:
    return ndarray(np.full(shape, value, NUMPY_TYPES[dtype]))


def zeros(shape: Shape, *, dtype: int = FLOAT) -> ndarray:
    return full(shape, 0, dtype=dtype)


def ones(shape: Shape, *, dtype: int = FLOAT) -> ndarray:
    return full(shape, 1, dtype=dtype)


def eye(size: int, *, dtype: int = FLOAT) -> ndarray:
    return ndarray(np.eye(size, dtype=NUMPY_TYPES[dtype]))


def _progression(start: float, step: float, count: int) -> NDArray[np.float32]:
    steps = np.full(count, step, np.float32)
    steps[:1] = start
    return np.add.accumulate(steps)


def arange(*limits: float, dtype: int | None = None) -> ndarray:
    start, stop, step = (0, *limits, 1) if len(limits) == 1 else (*limits, 1)[:3]
    if dtype is None:
        small = all(isinstance(limit, int) and -32768 <= limit < 32768 for limit in limits)
        dtype = INT16 if small else FLOAT
    count = max(0, int(np.ceil((stop - start) / step)))
    return ndarray(_progression(start, step, count).astype(NUMPY_TYPES[dtype]))


def linspace(start: float, stop: float, num: int = 50, *, endpoint: bool = True) -> ndarray:
    if num < 2:
        raise ValueError("number of points must be at least 2")
    return ndarray(_progression(start, (stop - start) / (num - endpoint), num))


def concatenate(arrays: tuple[ndarray, ...], *, axis: int = 0) -> ndarray:
    if not isinstance(arrays, tuple):
        raise TypeError("first argument must be a tuple of ndarrays")
    if len({part.dtype for part in arrays}) > 1:
        raise ValueError("input arrays are not compatible")
    return ndarray(np.concatenate([part._values for part in arrays], axis))


def _running_mean(rows: NDArray[np.float32]) -> Any:
    mean = _ZERO
    for count, row in zip(np.arange(1, len(rows) + 1, dtype=np.float32), rows, strict=True):
        mean = mean + (row - mean) / count
    return mean


def _along(values: NDArray[Any], axis: int | None) -> NDArray[Any]:
    """The values with the axis to be reduced in front."""
    return values.ravel() if axis is None else np.moveaxis(values, axis, 0)


def mean(values: Any, axis: int | None = None) -> Any:
    return wrap(_running_mean(_along(floats(values), axis)))


def total(values: Any, axis: int | None = None) -> Any:
    rows = _along(floats(values), axis)
    integers = isinstance(values, ndarray) and values.dtype != FLOAT
    if integers and axis is not None:
        return wrap(np.sum(values._values, axis).astype(values._values.dtype))
    result = wrap(_running_mean(rows) * np.float32(len(rows)))
    return round(result) if integers else result


def std(values: Any, *, axis: int | None = None, ddof: int = 0) -> Any:
    rows = _along(floats(values), axis)
    average = squares = _ZERO
    for count, row in zip(np.arange(1, len(rows) + 1, dtype=np.float32), rows, strict=True):
        before, average = average, average + (row - average) / count
        squares = squares + (row - before) * (row - average)
    return wrap(np.sqrt(squares / np.float32(len(rows) - ddof)))


def _extreme(function: Any) -> Callable[..., Any]:
    def reduce(values: Any, axis: int | None = None) -> Any:
        given = values._values if isinstance(values, ndarray) else np.array(values)
        if not given.size:
            raise ValueError("attempt to get (arg)min/(arg)max of empty sequence")
        result = function(given, axis)
        return wrap(result.astype(np.int16) if result.ndim and result.dtype == np.intp else result)

    return reduce


def dot(left: ndarray, right: ndarray) -> Any:
    for side in (left, right):
        _only_array(side)
    rows, columns = floats(left), floats(right)
    if rows.shape[-1] != columns.shape[0]:
        raise ValueError("dimensions do not match")
    if not rows.size:
        return wrap(_ZERO)
    products = rows * columns if columns.ndim == 1 else rows[..., None, :] * columns.T
    return wrap(np.add.accumulate(products, axis=-1)[..., -1].copy())


def argsort(values: ndarray, *, axis: int | None = None) -> ndarray:
    if axis is None:
        raise NotImplementedError("argsort is not implemented for flattened arrays")
    return ndarray(np.argsort(_only_array(values), axis).astype(np.uint16))


def polyfit(x: Any, y: Any, degree: int) -> ndarray:
    """By unscaled normal equations, with all that this costs far from zero."""
    powers = ndarray(np.vander(floats(x), degree + 1).astype(np.float32))
    return dot(inv(dot(powers.T, powers)), dot(powers.T, ndarray(floats(y))))


def inv(matrix: ndarray) -> ndarray:
    try:
        return ndarray(np.linalg.inv(floats(matrix)))
    except np.linalg.LinAlgError:
        raise ValueError("input matrix is singular") from None


def _elementwise(function: Any) -> Callable[..., Any]:
    def apply(values: Any, *, out: ndarray | None = None) -> Any:
        with np.errstate(all="ignore"):
            result = function(floats(values), out=None if out is None else out._values)
        return wrap(result) if out is None else out

    return apply


def _pairwise(function: Any) -> Callable[..., Any]:
    return lambda left, right: wrap(combine(function, operand(left), operand(right)))


def around(values: ndarray, *, decimals: int = 0) -> ndarray:
    """Halves round away from zero, as in C."""
    scale = np.float32(10.0**decimals)
    scaled = floats(values) * scale
    return ndarray(np.trunc(scaled + np.copysign(np.float32(0.5), scaled)) / scale)


def clip(values: Any, low: Any, high: Any) -> Any:
    return _pairwise(np.maximum)(low, _pairwise(np.minimum)(values, high))


_ELEMENTWISE = """
    acos acosh asin asinh atan atanh ceil cos cosh degrees exp expm1 floor isfinite isinf log log10
    log2 radians sin sinh sqrt tan tanh
"""
# `where` is left out: it crashes the WebAssembly build.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _elementwise(getattr(np, name)) for name in _ELEMENTWISE.split()},
    **{name: _extreme(getattr(np, name)) for name in ("max", "min", "argmax", "argmin")},
    **{name: _pairwise(getattr(np, name)) for name in ("maximum", "minimum")},
    **{name: _pairwise(getattr(np, name)) for name in ("left_shift", "right_shift")},
    **{
        function.__name__: function
        for function in (array, frombuffer, full, zeros, ones, eye, arange, linspace, concatenate)
    },
    **{function.__name__: function for function in (mean, std, dot, argsort, polyfit, clip)},
    "around": around,
    "empty": zeros,
    "sum": total,
    "all": lambda values: bool(np.all(operand(values))),
    "any": lambda values: bool(np.any(operand(values))),
    "arctan2": lambda y, x: wrap(np.arctan2(floats(y), floats(x))),
    "convolve": lambda left, right: wrap(np.convolve(floats(left), floats(right))),
    "diff": lambda values, *, n=1, axis=-1: wrap(np.diff(_only_array(values), n, axis)),
    "flip": lambda values, *, axis=None: wrap(np.flip(_only_array(values), axis)),
    "interp": lambda x, xp, fp: wrap(np.float32(np.interp(floats(x), floats(xp), floats(fp)))),
    "median": lambda values, *, axis=None: wrap(np.median(floats(values), axis)),
    "nonzero": lambda values: tuple(wrap(np.uint16(axis)) for axis in operand(values).nonzero()),
    "polyval": lambda factors, x: wrap(np.polyval(floats(factors), floats(x))),
    "roll": lambda values, shift, *, axis=None: wrap(np.roll(_only_array(values), shift, axis)),
    "sort": lambda values, *, axis=-1: wrap(np.sort(_only_array(values), axis)),
    "take": lambda values, indices, *, axis=None: wrap(
        np.take(_only_array(values), list(indices), axis)
    ),
}
