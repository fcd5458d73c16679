import errno

import pytest

from calbox_host.bench.clock import Clock
from calbox_host.bench.flash import Flash, PowerCut, data_blocks


@pytest.mark.parametrize(
    ("size", "blocks"), [(512, 0), (513, 1), (4096, 1), (4097, 2), (8188, 2), (8189, 3)]
)
def test_files_take_blocks_as_on_littlefs(size, blocks):
    assert data_blocks(size) == blocks


def test_a_full_flash_refuses_a_write_and_keeps_the_file():
    flash = Flash(Clock())
    flash.put("/kept", bytes(600))
    flash.fill(leave_blocks=1)
    assert flash.free_blocks() == 1
    with pytest.raises(OSError) as caught:
        flash.write("/kept", 0, bytes(5000))
    assert caught.value.errno == errno.ENOSPC
    assert flash.files["/kept"] == bytes(600)


def test_a_cut_loses_the_nth_write_alone():
    flash = Flash(Clock())
    flash.cut_power_at(2)
    flash.write("/a", 0, b"first")
    with pytest.raises(PowerCut):
        flash.write("/a", 5, b"second")
    assert flash.files == {"/a": b"first"}


def test_a_folder_keeps_the_files_and_no_path_leads_out_of_it(tmp_path):
    flash = Flash(Clock(), folder=tmp_path / "flash")
    flash.mkdir("/records")
    flash.write("/../new", 0, b"x")
    flash.rename("/new", "/records/1")
    assert [path.name for path in tmp_path.iterdir()] == ["flash"]
    assert Flash(Clock(), folder=tmp_path / "flash").files == {"/records/1": b"x"}
