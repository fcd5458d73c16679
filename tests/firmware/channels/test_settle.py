import statistics

import pytest

from calbox import flags

TURN = 1_296_000_000_000


@pytest.fixture
def make(firmware):
    def make(unit="mm", **options):
        table = {"kind": "scpi", "unit": unit, "resolution": "0.00001", "resource": "x", **options}
        channel = firmware.load("calbox.channels").create(table, "channel")
        return firmware.load("calbox.channels.settle").Input(channel)

    return make


@pytest.fixture
def feed(wiring):
    def feed(source, values, bits=0, period_ms=200):
        for value in values:
            wiring.clock.advance(period_ms * 1_000_000)
            if value is not None:
                source.channel.feed(value, bits)
            source.poll()

    return feed


def test_a_reading_is_the_mean_and_scatter_of_its_window(make, feed):
    source, window = make(settle_band="0.001"), [10**12 + n for n in (100, 400, 900, 200)]
    feed(source, [0, 10**12, 10**12, *window])
    assert source.reading() == [10**12 + 400, round(statistics.stdev(window)), 4, 0]


def test_it_is_not_settled_until_it_has_been_still_for_long_enough(make, feed):
    source = make()
    feed(source, [5] * 40, period_ms=10)
    assert source.reading()[3] == flags.UNSETTLED
    feed(source, [5] * 12, period_ms=10)
    assert source.settled


def test_a_creep_too_slow_for_one_window_never_settles(make, feed):
    source = make()
    for value in range(300):
        feed(source, [value], period_ms=10)
        assert not source.settled


def test_a_faulty_sample_is_in_no_mean(make, feed):
    source = make()
    feed(source, [5] * 6)
    feed(source, [6], flags.CORRUPT)
    assert source.reading() is None
    feed(source, [5] * 4)
    assert not source.settled
    feed(source, [5] * 2)
    assert source.reading() == [5, 0, 4, 0]


def test_silence_is_an_open_input(make, feed):
    source = make(timeout_ms=100)
    feed(source, [5] * 6)
    feed(source, [None] * 12, period_ms=100)
    assert source.status() == {"value": None, "unit": "mm", "settled": False, "flags": ["open"]}


def test_an_angle_is_averaged_across_the_wrap(make, feed):
    source = make("arcsec")
    feed(source, [TURN - 4, 8] * 4)
    assert source.settled
    assert source.reading()[0] % TURN == 2


def test_an_input_that_falls_silent_is_not_settled_on_its_old_samples(make, feed):
    source = make()
    feed(source, [5, None, None, None] * 6, period_ms=100)
    assert source.settled
    feed(source, [None] * 12, period_ms=100)  # the host is gone, and the block may be changed
    assert (source.settled, source.flags) == (False, 0)
    feed(source, [5], period_ms=100)
    assert not source.settled
