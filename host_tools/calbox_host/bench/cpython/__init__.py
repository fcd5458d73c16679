"""The firmware under CPython, in a module namespace of its own.

It sees the stand-ins in place of the board's modules, MicroPython's library in place of CPython's,
and single-precision floats. Nothing of it enters `sys.modules`, so boxes can live side by side
with each other and with the host's own import of the firmware's calculations.
"""

import builtins
import functools
import io
import json
import platform
import traceback
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from calbox_host.bench import standins
from calbox_host.bench.cpython import single, ulab
from calbox_host.bench.cpython.library import LIBRARY
from calbox_host.bench.cpython.ulab import FftFlavour
from calbox_host.bench.mcu import Mcu, SerialInterrupt
from calbox_host.bench.sources import DEFAULT_BOARD, STANDINS, module_places, source_files
from calbox_host.bench.wiring import Wiring

# Built-ins that MicroPython lacks.
_ABSENT = """
    BlockingIOError ConnectionError FileExistsError FileNotFoundError IOError
    ModuleNotFoundError PermissionError RecursionError TimeoutError UnicodeDecodeError
    UnicodeEncodeError ascii breakpoint format vars
"""
_BUILTINS = {name: value for name, value in vars(builtins).items() if name not in _ABSENT.split()}
# So that the firmware can neither catch nor fake a Ctrl-C from this computer's keyboard.
_BUILTINS["KeyboardInterrupt"] = SerialInterrupt


@functools.cache
def _compiled(path: Path) -> CodeType:
    return single.compile_single(path.read_text(encoding="utf-8"), str(path))


class Firmware:
    """One boot of the firmware. A new Firmware on the same wiring is a reset of the board."""

    name = f"CPython {platform.python_version()} with a stand-in for ulab"

    def __init__(
        self, wiring: Wiring, *, board: str = DEFAULT_BOARD, fft: FftFlavour = "complex"
    ) -> None:
        self.wiring = wiring
        self._places = module_places(board)
        self._files = source_files(board)
        self._modules: dict[str, Any] = {**LIBRARY, **ulab.modules(fft)}
        self._builtins = {**_BUILTINS, **single.BUILTINS, "__import__": self._import}
        self._main: dict[str, Any] = {"__name__": "__main__", "__builtins__": self._builtins}
        self._install_standins(Mcu(wiring))

    def load(self, name: str) -> Any:
        """Import a module as the firmware would: one of its own, `board`, `machine`..."""
        if name in self._modules:
            return self._modules[name]
        if name not in self._places:
            raise ImportError(f"no module named '{name}'")
        package_name, _, attribute = name.rpartition(".")
        package = self.load(package_name) if package_name else None
        if name in self._modules:
            return self._modules[name]
        path = self._files[self._places[name]]
        module = self._modules[name] = ModuleType(name)
        vars(module).update(__file__=self._places[name], __builtins__=self._builtins)
        module.__package__ = name if path.stem == "__init__" else package_name
        try:
            exec(_compiled(path), vars(module))
        except BaseException:
            del self._modules[name]
            raise
        if package is not None:
            setattr(package, attribute, module)
        return module

    def run(self, source: str) -> str:
        """Run statements, as if typed at the board's prompt, and return what they printed."""
        printed = io.StringIO()
        self._main["print"] = functools.partial(print, file=printed)
        exec(_compiled_statements(source), self._main)
        return printed.getvalue()

    def evaluate(self, expression: str) -> Any:
        """The value of an expression, carried over as JSON, as the other runtime gives it."""
        return json.loads(self.run(f"print(__import__('json').dumps(({expression})))"))

    def close(self) -> None:
        """There is nothing to release; the other runtime has a process to end."""

    def _import(
        self,
        name: str,
        globals: dict[str, Any] | None = None,
        locals: object = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> Any:
        if level and globals:
            package = globals["__package__"].rsplit(".", level - 1)[0]
            name = f"{package}.{name}" if name else package
        module = self.load(name)
        if not fromlist:
            return self.load(name.partition(".")[0])
        for attribute in fromlist if isinstance(fromlist, tuple | list) else ():
            if not hasattr(module, attribute) and f"{name}.{attribute}" in self._places:
                # Set even in a circular import, or CPython would look among the host's modules.
                setattr(module, attribute, self.load(f"{name}.{attribute}"))
        return module

    def _install_standins(self, mcu: Mcu) -> None:
        processor = self.load(f"{STANDINS}.processor")
        processor.mcu = mcu
        processor.bytes_of = lambda buffer: memoryview(getattr(buffer, "_values", buffer)).cast("B")
        for name in standins.NAMES:
            self._modules[name] = self.load(f"{STANDINS}.{name}")
        system, files = self._modules["sys"], self._modules["os"]
        system.modules = self._modules
        system._traceback_text = lambda error: "".join(traceback.format_exception(error))
        self._builtins.update(open=files._File, print=system._print)


@functools.lru_cache(maxsize=32)
def _compiled_statements(source: str) -> CodeType:
    return single.compile_single(source, "<stdin>")
