from datetime import datetime

import pytest

from calbox_host.bench.chips import ds3231 as model


@pytest.fixture
def errors(firmware):
    return firmware.load("calbox.errors")


@pytest.fixture
def driver(firmware):
    machine = firmware.load("machine")
    i2c = machine.I2C(0, sda=machine.Pin(0), scl=machine.Pin(1))
    return firmware.load("calbox.drivers.ds3231").DS3231(i2c)


def test_a_new_clock_has_no_time_until_it_is_set(wiring, driver):
    chip = model.Ds3231(wiring)
    assert driver.read() is None
    driver.write((2028, 2, 28, 23, 59, 58))
    assert chip.now == datetime(2028, 2, 28, 23, 59, 58)
    wiring.clock.advance(3 * 10**9)
    assert driver.read() == (2028, 2, 29, 0, 0, 1)
    chip.lose_battery()
    assert driver.read() is None


def test_setting_it_lets_it_run_on_the_battery(wiring, driver):
    chip = model.Ds3231(wiring)
    chip.registers[model.CONTROL] |= 0x80
    driver.write((2030, 1, 1, 0, 0, 0))
    assert not chip.registers[model.CONTROL] & 0x80


@pytest.mark.parametrize(("register", "hour"), [(0x52, 0), (0x41, 1), (0x72, 12), (0x71, 23)])
def test_reads_a_clock_left_in_twelve_hour_mode(wiring, driver, register, hour):
    model.Ds3231(wiring, datetime(2030, 6, 1)).registers[2] = register
    assert driver.read() == (2030, 6, 1, hour, 0, 0)


@pytest.mark.parametrize(("address", "value"), [(0, 0x1A), (1, 0x60), (4, 0x31), (5, 0x13)])
def test_an_impossible_time_is_an_error(wiring, driver, errors, address, value):
    model.Ds3231(wiring, datetime(2030, 6, 1)).registers[address] = value
    with pytest.raises(errors.HardwareError, match="does not exist"):
        driver.read()


@pytest.mark.parametrize("date", [(1999, 12, 31), (2100, 1, 1), (2027, 2, 29)])
def test_an_impossible_date_is_not_written(wiring, driver, errors, date):
    chip = model.Ds3231(wiring, datetime(2030, 6, 1))
    with pytest.raises(errors.DataError):
        driver.write((*date, 0, 0, 0))
    assert chip.now == datetime(2030, 6, 1)


def test_an_absent_chip_is_an_error(driver, errors):
    with pytest.raises(errors.HardwareError, match="DS3231 does not answer"):
        driver.read()
    with pytest.raises(errors.HardwareError, match="DS3231 does not answer"):
        driver.write((2030, 1, 1, 0, 0, 0))
