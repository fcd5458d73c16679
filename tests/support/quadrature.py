"""The quadrature channel on its real PIO program, fed with exact waveforms."""

from tests.support.pio import Port, Waveform

# A leads B. Written out here, so that the program is not checked against the bench's model.
_STATES = ((1, 1), (0, 1), (0, 0), (1, 0))
_NANOMETRE = "0.000001"


class Stage:
    """Moves by whole counts, each lasting so many cycles. The channel's values are counts."""

    def __init__(self, start=0, mark=None, **options):
        self.port = Port(real_pio=True)
        self.position = start
        self.mark = mark
        self.waveform = Waveform(self.port, **self.levels())
        self.channel = self.port.open(kind="quadrature", count_mm=_NANOMETRE, **options)

    def levels(self):
        a, b = _STATES[self.position % 4]
        return {"a": a, "b": b, "z": int(self.position == self.mark)}

    def steps(self, moves):
        for change, cycles in moves:
            self.position += change
            yield cycles, self.levels()

    def move(self, moves):
        """Make each (change, cycles to hold it); return the sample that follows."""
        self.waveform.play_out(self.steps(moves))
        return self.port.read(after_ms=0.0002, every_ms=0.001)
