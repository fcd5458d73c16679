import pytest

from calbox.errors import CalboxError
from calbox_host import resources
from calbox_host.precompile import compile_module, package_files


def test_every_firmware_file_compiles_and_every_data_file_is_carried():
    files = package_files()

    for source in resources.FIRMWARE_PACKAGE.rglob("*"):
        name = f"lib/calbox/{source.relative_to(resources.FIRMWARE_PACKAGE).as_posix()}"
        if source.suffix == ".py":
            assert files.pop(f"{name[:-3]}.mpy")[:2] == b"M\x06"
        elif source.suffix in (".bin", ".txt"):
            assert files.pop(name) == source.read_bytes()
    assert not files


def test_the_files_that_are_stored_as_source_compile_too():
    for source in [resources.FIRMWARE_MAIN, *map(resources.board_file, resources.board_names())]:
        assert compile_module(source, source.name)[:2] == b"M\x06"


def test_syntax_that_micropython_lacks_is_named(tmp_path):
    (tmp_path / "modern.py").write_text("match 1:\n    case 1:\n        pass\n")

    with pytest.raises(CalboxError, match=r"(?s)calbox/modern\.py does not compile.*SyntaxError"):
        package_files(tmp_path)
