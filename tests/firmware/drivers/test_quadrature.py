"""The shipped PIO program, cycle by cycle, read through its driver and channel."""

import random

import pytest

from calbox.flags import LOST
from tests.support.quadrature import Stage

TOP_SPEED = 8  # cycles a count


def test_program_fills_the_block_so_that_it_loads_at_address_zero():
    assert len(Stage().port.pio.program.words) == 32


@pytest.mark.parametrize("start", range(4))
def test_every_transition(start):
    stage = Stage(start)
    assert stage.move([(0, 20)]) == (0, 0)
    assert stage.move([(1, 20)]) == (1, 0)
    assert stage.move([(-1, 20), (-1, 20)]) == (-1, 0)
    assert stage.move([(1, 20), (2, 20)]) == (0, LOST)


@pytest.mark.parametrize("direction", [1, -1])
def test_top_speed_from_every_phase_of_the_loop(direction):
    stage = Stage(index="high")
    for phase in range(8):
        sample = stage.move([(0, 1 + phase)] + [(direction, TOP_SPEED)] * 41)
        assert sample == (stage.position, 0)


def test_reversals_and_changes_of_speed_at_top_speed():
    rng = random.Random(1)
    stage = Stage()
    for _ in range(5):
        moves = [(rng.choice((1, -1)), rng.choice((8, 8, 9, 11, 17))) for _ in range(600)]
        assert stage.move(moves) == (stage.position, 0)


@pytest.mark.parametrize("start", range(4))
def test_jitter_on_an_edge_down_to_one_cycle_loses_nothing(start):
    rng = random.Random(start)
    stage = Stage(start)
    jitter = [(change, rng.randint(1, 9)) for _ in range(150) for change in (1, -1)]
    assert stage.move([*jitter, (1, TOP_SPEED), (1, TOP_SPEED)]) == (2, 0)


def test_glitch_on_both_lines_is_flagged_unless_it_falls_between_samples():
    stage = Stage()
    for width in range(1, 12):
        value, found = stage.move([(0, width), (2, width), (-2, 20)])
        assert value == 0
        assert found == LOST or width < TOP_SPEED
        stage.channel.preset(0)


@pytest.mark.parametrize("cycles", [3, 4, 5, 6, 7])
def test_overspeed_is_flagged(cycles):
    assert Stage().move([(1, cycles)] * 200)[1] == LOST


def test_loss_outlasts_good_counts_until_a_preset():
    stage = Stage()
    stage.move([(2, 20)])
    assert stage.move([(1, 20)] * 9)[1] == LOST
    stage.channel.preset(1000)
    assert stage.move([(1, 20)] * 3) == (1003, 0)


def test_count_read_in_motion_is_fresh_and_never_a_complement():
    stage = Stage()
    clock, cycles = stage.port.clock, 11
    started_ns = clock.now_ns
    stage.waveform.play(stage.steps([(1, cycles)] * 6000))
    for _ in range(20):
        before = (clock.now_ns - started_ns) // (8 * cycles)
        value, found = stage.channel.poll()
        after = (clock.now_ns - started_ns) // (8 * cycles)
        assert before - 1 <= value <= after + 1
        assert found == 0
        clock.advance(1008)


def test_lines_that_never_rest_give_no_sample_and_lose_no_count():
    stage = Stage()
    stage.waveform.play(stage.steps([(1, TOP_SPEED)] * 1500))
    stage.port.clock.advance(1000)
    assert stage.channel.poll() is None
    assert stage.port.read(after_ms=0.1) == (1500, 0)


@pytest.mark.parametrize("direction", [1, -1])
def test_count_runs_on_past_32_bits(direction):
    stage = Stage()
    register = stage.port.pio.machines[0].core
    for quarter in range(1, 6):
        count = direction * (quarter << 30)
        register.x = (count - 3 * direction) % 2**32
        assert stage.move([(direction, TOP_SPEED)] * 6) == (count + 3 * direction, 0)


@pytest.mark.parametrize(("index", "mark"), [("high", 12), ("low", 14)])
@pytest.mark.parametrize("start", [1, 27])
def test_index_gives_the_same_zero_from_either_side(index, mark, start):
    stage = Stage(start, mark, index=index, zero="index")
    direction = 1 if start < mark else -1
    assert stage.move([(direction, 20)])[1] == LOST
    assert stage.move([(direction, 20)] * 20) == (stage.position - mark, 0)
    assert stage.move([(-direction, 20)] * 20) == (stage.position - mark, 0)


@pytest.mark.parametrize("direction", [1, -1])
def test_index_is_latched_at_its_stated_speed_from_every_phase(direction):
    stage = Stage(mark=8 * direction, index="high")
    for phase in range(8):
        stage.channel.preset(0)
        stage.move([(0, 1 + phase)] + [(direction, 19)] * 12)
        assert stage.channel.details()["index_count"] == stage.mark
        stage.mark += 12 * direction
