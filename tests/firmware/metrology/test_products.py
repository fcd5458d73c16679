import random

import pytest

RNG = random.Random(4)
CASES = {
    "every byte at its largest": ([2**40 - 1] * 600, [2**72 - 1] * 600),
    "random": (
        [RNG.getrandbits(45) for _ in range(300)],
        [RNG.getrandbits(70) for _ in range(300)],
    ),
    "zeros": ([0, 0, 1], [0, 0, 0]),
}


@pytest.mark.parametrize("name", CASES)
def test_the_sums_are_exact(runtime, name):
    xs, ys = CASES[name]
    runtime.run("from calbox.metrology.products import sums_of_products")
    found = runtime.evaluate(f"[str(total) for total in sums_of_products({xs}, {ys})]")
    exact = sum(x * x for x in xs), sum(x * y for x, y in zip(xs, ys, strict=True))
    assert tuple(map(int, found)) == exact
