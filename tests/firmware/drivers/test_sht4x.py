import pytest

from calbox_host.bench.chips import sht4x as model


@pytest.fixture
def error(firmware):
    return firmware.load("calbox.errors").HardwareError


@pytest.fixture
def driver(firmware):
    machine = firmware.load("machine")
    i2c = machine.I2C(0, sda=machine.Pin(0), scl=machine.Pin(1))
    return firmware.load("calbox.drivers.sht4x").SHT4x(i2c)


def measure(wiring, driver, wait_ms=10):
    driver.start()
    wiring.clock.advance(wait_ms * 10**6)
    return driver.read()


def test_the_model_has_the_data_sheets_crc():
    assert model.crc8(b"\xbe\xef") == 0x92


@pytest.mark.parametrize(("celsius", "percent"), [(20.0, 50.0), (-39.5, 3.0), (84.0, 97.0)])
def test_reads_the_room(wiring, driver, celsius, percent):
    model.Sht4x(wiring, lambda: celsius, lambda: percent)
    assert measure(wiring, driver) == pytest.approx((celsius * 1000, percent * 1000), abs=90)


@pytest.mark.parametrize(("percent", "expected"), [(-3, 0), (104, 100_000)])
def test_humidity_stays_possible(wiring, driver, percent, expected):
    model.Sht4x(wiring, lambda: 20, lambda: percent)
    assert measure(wiring, driver)[1] == expected


def test_every_flipped_bit_is_caught(wiring, driver, error):
    model.Sht4x(wiring, lambda: 20, lambda: 50).corrupt(200)
    for _ in range(200):
        with pytest.raises(error, match="CRC"):
            measure(wiring, driver)


def test_reading_too_early_or_twice_is_an_error(wiring, driver, error):
    model.Sht4x(wiring, lambda: 20, lambda: 50)
    with pytest.raises(error, match="does not answer"):
        measure(wiring, driver, wait_ms=5)
    wiring.clock.advance(5 * 10**6)
    assert driver.read()[0] == pytest.approx(20_000, abs=90)
    with pytest.raises(error, match="does not answer"):
        driver.read()


def test_an_absent_chip_is_an_error(driver, error):
    with pytest.raises(error, match="SHT4x does not answer"):
        driver.start()
