"""The frame of an absolute encoder, on SSI or BiSS-C: status bits, position, status bits, CRC."""

from calbox import flags

# A status bit's letter: the level at which it complains, and the flag that it then raises.
_STATUS = {
    "E": (1, flags.ALARM),
    "e": (0, flags.ALARM),
    "W": (1, flags.WARNING),
    "w": (0, flags.WARNING),
    "0": (1, flags.CORRUPT),
    "1": (0, flags.CORRUPT),
}
_PARITY = {"P": 0, "p": 1}  # even and odd, over the frame up to and including this bit
STATUS_LETTERS = "EeWwPp01x"


def bit_length(value: int) -> int:
    """MicroPython has no `int.bit_length`."""
    return len(bin(value)) - 2 if value else 0


def from_gray(code: int) -> int:
    """Up to 64 bits of reflected binary code as a number."""
    for shift in (1, 2, 4, 8, 16, 32):
        code ^= code >> shift
    return code


class Frame:
    """Where things are in a frame, which arrives most significant bit first.

    The position has `bits` bits, of which the first `turn_bits` count turns and the rest count to
    `counts_per_turn` (None: as far as they can). `leading` and `trailing` have one of
    STATUS_LETTERS for each bit around it. The CRC covers all of these, starts from 0 and is sent
    inverted; a polynomial of 0 means that there is none.
    """

    def __init__(
        self,
        *,
        bits: int,
        turn_bits: int,
        counts_per_turn: int | None,
        code: str,
        leading: str,
        trailing: str,
        crc_polynomial: int,
    ) -> None:
        self._bits = bits
        self._step_bits = bits - turn_bits
        self._steps = counts_per_turn or 1 << self._step_bits
        self._gray = code != "binary"
        # Gray excess is the middle of the full code, so that one bit changes at the wrap too.
        self._excess = ((1 << self._step_bits) - self._steps) // 2 if code == "gray-excess" else 0
        self._polynomial = crc_polynomial
        self._crc_bits = max(0, bit_length(crc_polynomial) - 1)
        self._trailing_bits = len(trailing)
        letters = leading + "x" * bits + trailing
        last = len(letters) - 1
        self._status = [(last - at, letter) for at, letter in enumerate(letters) if letter != "x"]
        self.length = len(letters) + self._crc_bits
        self.span = self._steps << turn_bits  # counts before the position repeats

    def decode(self, frame: int) -> tuple[int, int]:
        """The count and its flags. Nothing else is believed of a frame that is CORRUPT."""
        data = frame >> self._crc_bits
        if self._crc_bits and not self._crc_matches(frame):
            return 0, flags.CORRUPT
        found = self._status_flags(data)
        position = data >> self._trailing_bits & ((1 << self._bits) - 1)
        if self._gray:
            position = from_gray(position)
        step = (position & ((1 << self._step_bits) - 1)) - self._excess
        if found & flags.CORRUPT:
            return 0, flags.CORRUPT
        if not 0 <= step < self._steps:
            return 0, found | flags.CORRUPT
        return (position >> self._step_bits) * self._steps + step, found

    def _crc_matches(self, frame: int) -> bool:
        # With its CRC inverted back, a sound frame is a multiple of the polynomial.
        width, polynomial = self._crc_bits, self._polynomial
        remainder = 0
        for digit in bin(frame ^ ((1 << width) - 1))[2:]:
            remainder = remainder << 1 | (digit == "1")
            if remainder >> width:
                remainder ^= polynomial
        return remainder == 0

    def _status_flags(self, data: int) -> int:
        found = 0
        for shift, letter in self._status:
            if letter in _PARITY:
                if bin(data >> shift).count("1") & 1 != _PARITY[letter]:
                    found |= flags.CORRUPT
            elif data >> shift & 1 == _STATUS[letter][0]:
                found |= _STATUS[letter][1]
        return found
