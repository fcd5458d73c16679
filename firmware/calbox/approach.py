"""Whether a point is reached from the side that its stroke asks for."""


class Approach:
    """Follows the distance to a target, counted along the stroke: negative means not yet there.

    Passing the target, or turning back while on it, takes up the sensor's backlash the wrong
    way and spoils hysteresis. The cure is to back off beyond the tolerance and come again.
    An arrival that was not watched counts as a wrong one, unless `arrived` vouches for it.
    """

    def __init__(self, tolerance: int, noise: int, arrived: bool) -> None:
        self._watched = arrived
        self._tolerance = tolerance
        self._retreat = max(tolerance // 4, 2 * noise)
        self._furthest = None
        self.overshot = False

    def follow(self, distance: int) -> None:
        if distance < -self._tolerance:
            self._furthest, self._watched, self.overshot = None, True, False
            return
        if self._furthest is None or distance > self._furthest:
            self._furthest = distance
        turned_back = self._furthest - distance > self._retreat
        if distance > self._tolerance or turned_back or not self._watched:
            self.overshot = True
