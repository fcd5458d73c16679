"""The frame decoder, and the bench's frame builder, against values that neither of them made."""

import pytest

from calbox.drivers.absolute import Frame, from_gray
from calbox.flags import CORRUPT
from calbox_host.bench.chips.absolute import Layout


def decoder(layout):
    return Frame(**vars(layout))


def test_crc_is_the_catalogued_crc_6_sent_inverted():
    # CRC-6/G-704 has BiSS's polynomial and seed. It takes bytes lowest bit first, and its check
    # value for "123456789" is 0x06, also lowest bit first.
    message = "".join(f"{byte:08b}"[::-1] for byte in b"123456789")
    sent = message + f"{0x06 ^ 0x3F:06b}"[::-1]
    layout = Layout(bits=len(message), crc_polynomial=0x43)
    assert "".join(map(str, layout.frame(int(message, 2)))) == sent
    assert decoder(layout).decode(int(sent, 2)) == (int(message, 2), 0)


def test_every_one_and_two_bit_error_of_a_48_bit_biss_frame_is_found():
    layout = Layout(bits=48, trailing="ew", crc_polynomial=0x43)
    sound = int("".join(map(str, layout.frame(0x1234_5678_9ABC))), 2)
    errors = {1 << first | 1 << second for first in range(56) for second in range(56)}
    frame = decoder(layout)
    assert {frame.decode(sound ^ error) for error in errors} == {(0, CORRUPT)}


def test_gray_code():
    codes = (0b000, 0b001, 0b011, 0b010, 0b110, 0b111, 0b101, 0b100)
    assert [from_gray(code) for code in codes] == list(range(8))
    assert from_gray(1 << 47) == 2**48 - 1


@pytest.mark.parametrize(("letter", "level"), [("0", 1), ("1", 0), ("P", 0), ("p", 1)])
def test_fixed_or_parity_bit_at_the_wrong_level(letter, level):
    frame = decoder(Layout(bits=8, trailing=letter))
    assert frame.decode(0b0000_0111 << 1 | level) == (0, CORRUPT)
    assert frame.decode(0b0000_0111 << 1 | 1 - level) == (7, 0)
