"""MicroPython's `framebuf`, as far as the screens need it, drawn through NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

RGB565, GS4_HMSB, MONO_HLSB, MONO_HMSB, GS2_HMSB, GS8 = 1, 2, 3, 4, 5, 6

# Formats with several pixels in a byte: the shift of each pixel, from left to right.
_SHIFTS = {
    MONO_HLSB: np.arange(7, -1, -1, dtype=np.uint8),
    MONO_HMSB: np.arange(8, dtype=np.uint8),
    GS2_HMSB: np.array([0, 2, 4, 6], np.uint8),
    GS4_HMSB: np.array([4, 0], np.uint8),
}
_BITS = {RGB565: 16, GS8: 8, GS4_HMSB: 4, GS2_HMSB: 2, MONO_HLSB: 1, MONO_HMSB: 1}


class FrameBuffer:
    def __init__(
        self, buffer: Any, width: int, height: int, format: int, stride: int | None = None
    ) -> None:
        if memoryview(buffer).readonly:
            raise TypeError("object with buffer protocol required")
        self._pixels = _Pixels(buffer, width, height, format, stride)

    def fill(self, colour: int) -> None:
        self.fill_rect(0, 0, self._pixels.width, self._pixels.height, colour)

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int) -> None:
        pixels = self._pixels
        rows = slice(max(y, 0), max(y + height, 0))
        if rows.start < min(rows.stop, pixels.height):
            values = pixels.read(rows)
            values[:, max(x, 0) : max(min(x + width, pixels.width), 0)] = pixels.stored(colour)
            pixels.write(rows, values)

    def hline(self, x: int, y: int, width: int, colour: int) -> None:
        self.fill_rect(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: int) -> None:
        self.fill_rect(x, y, 1, height, colour)

    def rect(
        self, x: int, y: int, width: int, height: int, colour: int, fill: bool = False
    ) -> None:
        if fill:
            self.fill_rect(x, y, width, height, colour)
            return
        for edge_y in (y, y + height - 1):
            self.hline(x, edge_y, width, colour)
        for edge_x in (x, x + width - 1):
            self.vline(edge_x, y, height, colour)

    def pixel(self, x: int, y: int, colour: int | None = None) -> int | None:
        if colour is not None:
            self.fill_rect(x, y, 1, 1, colour)
        elif 0 <= x < self._pixels.width and 0 <= y < self._pixels.height:
            return int(self._pixels.read(slice(y, y + 1))[0, x])
        return None

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int) -> None:
        """The pixels that Bresenham's algorithm picks: halves round away from the start."""
        pixels = self._pixels
        if max(y1, y2) < 0 or min(y1, y2) >= pixels.height:
            return
        length = max(abs(x2 - x1), abs(y2 - y1), 1)
        steps = np.arange(length + 1)
        xs, ys = (
            start + np.sign(span) * ((2 * abs(span) * steps + length) // (2 * length))
            for start, span in ((x1, x2 - x1), (y1, y2 - y1))
        )
        inside = (xs >= 0) & (xs < pixels.width) & (ys >= 0) & (ys < pixels.height)
        values = pixels.read(slice(None))
        values[ys[inside], xs[inside]] = pixels.stored(colour)
        pixels.write(slice(None), values)

    def blit(self, source: Any, x: int, y: int, key: int = -1, palette: Any = None) -> None:
        """`source` and `palette` are frame buffers, or tuples of a constructor's arguments."""
        target, picture = self._pixels, _pixels_of(source)
        left, top = max(x, 0), max(y, 0)
        right = min(x + picture.width, target.width)
        bottom = min(y + picture.height, target.height)
        if left >= right or top >= bottom:
            return
        colours = picture.read(slice(top - y, bottom - y))[:, left - x : right - x]
        if palette is not None:
            colours = _pixels_of(palette).read(slice(0, 1))[0].take(colours)
        rows = slice(top, bottom)
        values = target.read(rows)
        shown = True if key < 0 else colours != key
        np.copyto(values[:, left:right], target.stored(colours), "unsafe", shown)
        target.write(rows, values)


class _Pixels:
    """A buffer as rows of pixel values."""

    def __init__(
        self, buffer: Any, width: int, height: int, format: int, stride: int | None = None
    ) -> None:
        stride = width if stride is None else stride
        if format not in _BITS:
            raise ValueError("invalid format")
        self.width, self.height = width, height
        self._bits = _BITS[format]
        self._shifts = _SHIFTS.get(format)
        row_bytes, stride_bytes = (-(-count * self._bits // 8) for count in (width, stride))
        needed_bytes = (height - 1) * stride_bytes + row_bytes
        if min(width, height) < 1 or stride < width or needed_bytes > memoryview(buffer).nbytes:
            raise ValueError
        item_bytes = 2 if format == RGB565 else 1
        shape = (height, row_bytes // item_bytes)
        self._rows = np.ndarray(shape, f"<u{item_bytes}", buffer, 0, (stride_bytes, item_bytes))

    def stored(self, colour: Any) -> Any:
        if self._bits == 1:
            return colour != 0
        if isinstance(colour, int) or self._shifts is not None:
            return colour & ((1 << self._bits) - 1)
        return colour

    def read(self, rows: slice) -> NDArray[Any]:
        """A view where a pixel has bytes of its own; otherwise a copy to give to `write`."""
        packed = self._rows[rows]
        if self._shifts is None:
            return packed
        values = (packed[:, :, None] >> self._shifts) & ((1 << self._bits) - 1)
        return values.reshape(len(packed), -1)

    def write(self, rows: slice, values: NDArray[Any]) -> None:
        if self._shifts is not None:
            groups = values.reshape(len(values), -1, len(self._shifts))
            self._rows[rows] = np.bitwise_or.reduce(groups << self._shifts, axis=2)


def _pixels_of(source: Any) -> _Pixels:
    return source._pixels if isinstance(source, FrameBuffer) else _Pixels(*source)
