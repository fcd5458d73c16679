import pytest

from calbox_host.web import app
from calbox_host.web.station import Station
from tests.support.page import Api


@pytest.fixture
def station(tmp_path):
    station = Station(tmp_path / "home")
    yield station
    station.disconnect()


@pytest.fixture
def client(station):
    return app.create(station).test_client()


@pytest.fixture
def api(client):
    return Api(client)
