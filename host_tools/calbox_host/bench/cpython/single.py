"""Single-precision floats, which are the only floats that a Pico's MicroPython has."""

import ast
import math
import operator
from collections.abc import Callable
from ctypes import c_float
from types import SimpleNamespace
from typing import Any


class _AnyFloat(type):
    def __instancecheck__(cls, instance: object) -> bool:
        return issubclass(type(instance), float)


def _arithmetic(operation: Callable[[float, float], Any], *, reflected: bool = False) -> Any:
    def method(self: float, other: object) -> Any:
        if not isinstance(other, int | float):
            return NotImplemented
        left, right = float(self), c_float(other).value
        return single(operation(right, left) if reflected else operation(left, right))

    return method


class Single(float, metaclass=_AnyFloat):
    """A float that rounds to 24 bits after every operation. `float(x)` gives a plain one."""

    __slots__ = ()

    def __new__(cls, value: Any = 0.0) -> "Single":
        return super().__new__(cls, c_float(float(value)).value)

    def __neg__(self) -> "Single":
        return Single(-float(self))

    def __abs__(self) -> "Single":
        return Single(abs(float(self)))

    def __repr__(self) -> str:
        text = f"{float(self):.7g}"
        return text + ".0" if text.lstrip("-").isdigit() else text


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    _operation = getattr(operator, _name)
    setattr(Single, f"__{_name}__", _arithmetic(_operation))
    setattr(Single, f"__r{_name}__", _arithmetic(_operation, reflected=True))


def single(value: Any) -> Any:
    """Round a plain float, or those in a tuple; leave anything else as it is."""
    if type(value) is tuple:
        return tuple(map(single, value))
    return Single(value) if type(value) is float else value


def _divisor(value: Any) -> Any:
    return Single(value) if isinstance(value, int | float) else value


# What code compiled by `compile_single` expects among its built-ins.
BUILTINS = {"float": Single, "__single__": single, "__divisor__": _divisor}


class _SinglePrecision(ast.NodeTransformer):
    """Covers the three places where a float is born: a literal, a division and a power."""

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return self._call("__single__", node) if isinstance(node.value, float) else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            node.right = self._call("__divisor__", node.right)
        return self._call("__single__", node) if isinstance(node.op, ast.Pow) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            node.value = self._call("__divisor__", node.value)
        return node

    @staticmethod
    def _call(name: str, argument: ast.expr) -> ast.expr:
        return ast.copy_location(ast.Call(ast.Name(name, ast.Load()), [argument], []), argument)


def compile_single(source: str, filename: str) -> Any:
    """Compile a module so that its float arithmetic is that of a single-precision board."""
    tree = _SinglePrecision().visit(ast.parse(source, filename))
    return compile(ast.fix_missing_locations(tree), filename, "exec")


def _math_member(name: str) -> Any:
    member = getattr(math, name)
    if not callable(member):
        return Single(member)
    if name in ("factorial", "ldexp"):
        return lambda *arguments: single(member(*arguments))
    return lambda *arguments, **options: single(member(*map(Single, arguments), **options))


_MATH_NAMES = """
    acos acosh asin asinh atan atan2 atanh ceil copysign cos cosh degrees e erf erfc exp expm1 fabs
    factorial floor fmod frexp gamma inf isclose isfinite isinf isnan ldexp lgamma log log10 log2
    modf nan pi pow radians sin sinh sqrt tan tanh tau trunc
"""
# MicroPython's `math`: no hypot, fsum, gcd or isqrt.
MATH = SimpleNamespace(**{name: _math_member(name) for name in _MATH_NAMES.split()})
