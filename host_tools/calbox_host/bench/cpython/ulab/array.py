"""ulab's `ndarray`: six dtypes, two dimensions, and its own rules for mixing types."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calbox_host.bench.cpython.single import Single

# A dtype is the code of its letter, as in ulab.
BOOL, UINT8, INT8, UINT16, INT16, FLOAT, COMPLEX = b"?BbHhfc"
NUMPY_TYPES: dict[int, Any] = {
    BOOL: np.bool_,
    UINT8: np.uint8,
    INT8: np.int8,
    UINT16: np.uint16,
    INT16: np.int16,
    FLOAT: np.float32,
    COMPLEX: np.complex64,
}
# A Boolean array calls itself uint8, and is that in arithmetic.
_CODES = {np.dtype(kind): UINT8 if code == BOOL else code for code, kind in NUMPY_TYPES.items()}
_MIXED_INTEGERS = {
    frozenset((UINT8, INT8)): INT16,
    frozenset((UINT8, INT16)): INT16,
    frozenset((UINT8, UINT16)): UINT16,
    frozenset((INT8, INT16)): INT16,
    frozenset((INT8, UINT16)): INT16,
    frozenset((UINT16, INT16)): FLOAT,
}


def wrap(values: Any) -> Any:
    """A NumPy result as ulab would give it: an ndarray, or a Python number."""
    if np.ndim(values):
        return ndarray(values)
    number = values.item()
    return Single(number) if isinstance(number, float) else number


def cast(values: NDArray[Any], dtype: int) -> NDArray[Any]:
    """A copy in another dtype. Unlike NumPy, ulab rounds a float on its way to an integer."""
    if values.dtype.kind == "c" and dtype != COMPLEX:
        raise TypeError("cannot convert complex type")
    if values.dtype.kind == "f" and dtype not in (FLOAT, COMPLEX, BOOL):
        values = np.trunc(values + np.copysign(0.5, values)).astype(np.int64)
    return values.astype(NUMPY_TYPES[dtype])


def operand(value: Any, beside: int = UINT8) -> NDArray[Any]:
    """An array, a sequence, or a number in the smallest dtype that holds it."""
    if isinstance(value, ndarray):
        return value._values
    if isinstance(value, int):
        if not -(2**31) <= value < 2**31:
            raise OverflowError("overflow converting long int to machine word")
        signed = value < 0 or beside in (INT8, INT16)
        if not -32768 <= value <= 65535:
            return np.array(value, np.float32)
        if signed:
            return np.array(value).astype(np.int8 if -128 <= value < 128 else np.int16)
        return np.array(value, np.uint8 if value < 256 else np.uint16)
    return np.array(value, np.complex64 if isinstance(value, complex) else np.float32)


def common_type(left: NDArray[Any], right: NDArray[Any]) -> Any:
    codes = {_CODES[left.dtype], _CODES[right.dtype]}
    for dominant in (COMPLEX, FLOAT):
        if dominant in codes:
            return NUMPY_TYPES[dominant]
    return NUMPY_TYPES[_MIXED_INTEGERS.get(frozenset(codes)) or codes.pop()]


def combine(function: Any, left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    """Apply a binary function under ulab's upcasting rules. Integers wrap without a word."""
    result_type = common_type(left, right)
    if function in (np.true_divide, np.power) and result_type is not np.complex64:
        result_type = np.float32
    with np.errstate(all="ignore"):
        return function(left.astype(result_type, copy=False), right.astype(result_type, copy=False))


def _binary(function: Any, *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "ndarray", other: Any) -> "ndarray":
        pair = (self._values, operand(other, self.dtype))
        return ndarray(combine(function, *(pair[::-1] if reflected else pair)))

    return method


def _in_place(function: Any) -> Callable[..., Any]:
    def method(self: "ndarray", other: Any) -> "ndarray":
        right = operand(other, self.dtype)
        makes_floats = right.dtype.kind == "f" or function in (np.true_divide, np.power)
        if makes_floats and self.dtype not in (FLOAT, COMPLEX):
            raise TypeError("cannot cast output with casting rule")
        self._values[...] = combine(function, self._values, right)
        return self

    return method


def _plain(function: Any) -> Callable[..., Any]:
    return lambda self, other: ndarray(function(self._values, operand(other, self.dtype)))


def _bitwise(function: Any) -> Callable[..., Any]:
    def method(self: "ndarray", other: Any) -> "ndarray":
        right = operand(other, self.dtype)
        if self._values.dtype == right.dtype == np.bool_:
            return ndarray(function(self._values, right))
        return ndarray(combine(function, self._values, right))

    return method


class ndarray:
    """Slices are views, as in ulab. There is no `@`, no `astype` and no index array."""

    __slots__ = ("_values",)

    def __init__(self, values: NDArray[Any]) -> None:
        if not 1 <= values.ndim <= 2:
            raise ValueError("too many dimensions")
        assert values.dtype in _CODES, values.dtype
        self._values = values

    dtype = property(lambda self: _CODES[self._values.dtype])
    itemsize = property(lambda self: self._values.itemsize)
    ndim = property(lambda self: self._values.ndim)
    shape = property(lambda self: self._values.shape)
    size = property(lambda self: self._values.size)
    strides = property(lambda self: self._values.strides)
    T = property(lambda self: ndarray(self._values.T))

    def copy(self) -> "ndarray":
        return ndarray(self._values.copy())

    def flatten(self, *, order: Any = "C") -> "ndarray":
        return ndarray(self._values.flatten(order))

    def reshape(self, shape: int | tuple[int, ...]) -> "ndarray":
        return ndarray(self._values.reshape(shape))

    def transpose(self) -> "ndarray":
        return self.T

    def byteswap(self, *, inplace: bool = False) -> "ndarray":
        return ndarray(self._values.byteswap(inplace))

    def sort(self, *, axis: int = -1) -> None:
        self._values.sort(axis)

    def tobytes(self) -> bytearray:
        return bytearray(self._values.tobytes())

    def tolist(self) -> list[Any]:
        return [item.tolist() if isinstance(item, ndarray) else item for item in self]

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[Any]:
        return map(wrap, self._values)

    def __getitem__(self, index: Any) -> Any:
        return wrap(self._values[self._index(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._values[self._index(index)] = cast(operand(value, self.dtype), self.dtype)

    def __repr__(self) -> str:
        return f"array({self.tolist()}, dtype={self._values.dtype})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """For tests, which compare with NumPy. The firmware has no NumPy to hand it to."""
        return np.array(self._values, dtype)

    def __neg__(self) -> "ndarray":
        return ndarray(-self._values)

    def __abs__(self) -> "ndarray":
        return ndarray(np.abs(self._values))

    def __invert__(self) -> "ndarray":
        return ndarray(~self._values)

    def __lt__(self, other: Any) -> "ndarray":
        return ndarray(self._values < operand(other, self.dtype))

    __le__, __gt__, __ge__ = _plain(np.less_equal), _plain(np.greater), _plain(np.greater_equal)
    __eq__, __ne__ = _plain(np.equal), _plain(np.not_equal)
    __and__, __or__ = _bitwise(np.bitwise_and), _bitwise(np.bitwise_or)
    __xor__ = _bitwise(np.bitwise_xor)
    __add__, __radd__ = _binary(np.add), _binary(np.add, reflected=True)
    __sub__, __rsub__ = _binary(np.subtract), _binary(np.subtract, reflected=True)
    __mul__, __rmul__ = _binary(np.multiply), _binary(np.multiply, reflected=True)
    __truediv__, __rtruediv__ = _binary(np.true_divide), _binary(np.true_divide, reflected=True)
    __pow__, __rpow__ = _binary(np.power), _binary(np.power, reflected=True)
    __floordiv__, __mod__ = _binary(np.floor_divide), _binary(np.fmod)
    __iadd__, __isub__ = _in_place(np.add), _in_place(np.subtract)
    __imul__, __itruediv__ = _in_place(np.multiply), _in_place(np.true_divide)
    __ipow__ = _in_place(np.power)

    def _index(self, index: Any) -> Any:
        if isinstance(index, ndarray):
            if index._values.dtype != np.bool_ or index.ndim != 1 or self.ndim != 1:
                raise NotImplementedError("operation is implemented for 1D Boolean arrays only")
            return index._values
        parts = index if isinstance(index, tuple) else (index,)
        if not all(isinstance(part, int | slice) for part in parts):
            raise IndexError("indices must be integers, slices, or Boolean lists")
        return index


def _complex_part(name: str) -> property:
    """`real` and `imag`, which only a build with complex numbers has."""

    def part(self: ndarray) -> ndarray:
        if self.dtype != COMPLEX:
            raise AttributeError(f"not every ulab gives a real array the attribute '{name}'")
        return ndarray(getattr(self._values, name).copy())

    return property(part)


for _name in ("real", "imag"):
    setattr(ndarray, _name, _complex_part(_name))
