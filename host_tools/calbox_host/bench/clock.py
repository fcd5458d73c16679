"""Virtual time. It passes only when somebody advances it, so a run repeats exactly."""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Timer:
    """A callback that the clock will make, once or with a period."""

    callback: Callable[[], object]
    period_ns: int | None
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True


class Clock:
    """Nanoseconds since the bench was set up. A reset of the board does not restart it."""

    def __init__(self) -> None:
        self.now_ns = 0
        self._due: list[tuple[int, int, Timer]] = []
        self._order = itertools.count()

    @property
    def now_s(self) -> float:
        return self.now_ns / 1e9

    @property
    def next_due_ns(self) -> int | None:
        """When the next callback is due, if any is."""
        return self._due[0][0] if self._due else None

    def after(self, delay_ns: int, callback: Callable[[], object]) -> Timer:
        """Make the callback once, when the delay has passed."""
        return self._schedule(delay_ns, Timer(callback, None))

    def every(self, period_ns: int, callback: Callable[[], object]) -> Timer:
        """Make the callback at the end of each period, until it is cancelled."""
        if period_ns <= 0:
            raise ValueError("a period must be longer than zero")
        return self._schedule(period_ns, Timer(callback, period_ns))

    def advance(self, duration_ns: int) -> None:
        """Let time pass. Each callback that falls due sees the clock at its own moment."""
        end_ns = self.now_ns + max(0, int(duration_ns))
        while self._due and self._due[0][0] <= end_ns:
            due_ns, _, timer = heapq.heappop(self._due)
            if timer.cancelled:
                continue
            self.now_ns = max(self.now_ns, due_ns)
            if timer.period_ns is not None:
                self._schedule(timer.period_ns, timer)
            timer.callback()
        self.now_ns = max(self.now_ns, end_ns)

    def _schedule(self, delay_ns: int, timer: Timer) -> Timer:
        heapq.heappush(self._due, (self.now_ns + int(delay_ns), next(self._order), timer))
        return timer
