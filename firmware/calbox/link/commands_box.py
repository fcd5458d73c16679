"""The commands of the box itself: its state, its clock and its self-test."""

import gc

from calbox.fixed import parse
from calbox.store import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from calbox.link.session import Link


def _information(link: "Link") -> bytes:
    box = link.box
    gc.collect()
    facts = {
        "identity": box.identity,
        "time": box.clock.now(),
        "free_flash_bytes": files.free_bytes(),
        "free_heap_bytes": gc.mem_free(),
        "damaged": files.names(files.DAMAGED)[:50],
    }
    return link.frame("info", facts)


def _self_test(link: "Link") -> "Iterator[bytes]":
    from calbox import selftest

    link.box.need_no_run()
    link.box.close_meter()
    for part, passed, message in selftest.run(link.box):
        yield link.frame("test", {"part": part, "ok": passed, "message": message})
        link.box.need_no_run()  # the keys work meanwhile, and the tests drive the connectors
        link.box.close_meter()


def _test_key(link: "Link") -> str:
    from calbox import selftest

    link.box.need_no_run()
    return selftest.next_key(link.interface.keys)


COMMANDS = (
    ("SYSTem:INFO?", _information, 0, 0),
    ("SYSTem:TIME", lambda link, stamp: link.box.clock.set(stamp), 1, 1),
    ("SYSTem:TIME?", lambda link: link.box.clock.now() or "NONE", 0, 0),
    ("SYSTem:ROOM", lambda link, t, h: link.box.tell_room(parse(t, 3), parse(h, 3)), 2, 2),
    ("SYSTem:TEST?", _self_test, 0, 0),
    ("SYSTem:TEST:KEY?", _test_key, 0, 0),
)
