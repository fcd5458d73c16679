"""Every command of the link, and how a line finds its command.

A handler takes the link and its arguments as text. It returns None, a line of text, a frame,
or an iterator of frames, which yields None while it waits. It fails by raising CalboxError.
"""

import gc
import time
from binascii import a2b_base64, crc32

from calbox import flags, frames, jobs
from calbox.errors import CalboxError, DataError, JobError, RecordError, StateError
from calbox.fixed import Fixed, parse, text
from calbox.store import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from calbox.channels.settle import Input
    from calbox.link.session import Link

_NOT_A_NUMBER = b"9.91E+37\n"  # SCPI's answer when there is no value
_READ_TIMEOUT_MS = 10_000


def execute(link: "Link", line: bytes) -> "Any":
    try:
        header, _, rest = line.decode().strip().partition(" ")
    except ValueError:
        raise CalboxError("a line is not UTF-8 text", "command")
    words = header.upper().lstrip(":").split(":")
    for name, handler, least, most in COMMANDS:
        if _matches(words, name):
            # The last argument takes the rest of the line, since JSON holds commas.
            arguments = [a.strip() for a in rest.split(",", max(most - 1, 0))] if rest else []
            if not least <= len(arguments) <= most:
                raise DataError(f"{name} takes {least} to {most} arguments", "value")
            try:
                return handler(link, *arguments)
            except MemoryError:
                if not name.startswith("JOB:"):
                    raise  # it may be half done, and only a restart from the journal is safe
                raise JobError("the box has too little memory for this job: shorten it")
    raise CalboxError(f"there is no command {header[:40]}", "command")


def _matches(words: list[str], name: str) -> bool:
    """SCPI lets each word be sent whole, or as its capitals alone."""
    if words[0][:3] != name[:3]:
        return False
    parts = name.split(":")
    if len(parts) != len(words):
        return False
    for word, part in zip(words, parts):
        if word != part.upper() and word != "".join([c for c in part if not c.islower()]):
            return False
    return True


def _whole(argument: str) -> int:
    number = Fixed.parse(argument)
    if number.decimals or not 0 <= number.value < 1 << 30:
        raise DataError(f"'{argument}' is not a whole number in range", "value")
    return number.value


def _choice(argument: str, *choices: str) -> int:
    if argument.upper() not in choices:
        raise DataError(f"'{argument[:40]}' is not " + " or ".join(choices), "value")
    return choices.index(argument.upper())


def _json(data: bytes | bytearray) -> "Any":
    if _has_surrogate(data):
        raise DataError("send characters beyond U+FFFF as UTF-8, and not in halves", "value")
    try:
        return frames.loads(data)
    except RecordError:
        raise DataError("the argument is not valid JSON", "value")


def _has_surrogate(data: bytes | bytearray) -> bool:
    """MicroPython takes each half of a pair for a character, which no host could read back."""
    at = data.find(b"\\")
    while at >= 0:
        if b"ud8" <= bytes(data[at + 1 : at + 4]).lower() <= b"udf":
            return True
        at = data.find(b"\\", at + 2)
    return any(bytes((0xED, second)) in data for second in range(0xA0, 0xC0))


# The box.


def _identify(link: "Link") -> str:
    return "calbox,%(board)s,%(serial)s,%(firmware)s" % link.box.identity


def _clear(link: "Link") -> None:
    link.errors.clear()


def _reset(link: "Link") -> None:
    link.upload = None
    link.stream(None)
    link.box.close_meter()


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


def _room(link: "Link") -> str:
    values = link.box.room.measured or link.box.room.typed
    return ",".join([text(value, 3) for value in values]) if values else "NONE"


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


def _key(link: "Link", number: str) -> None:
    link.interface.press(_choice(number, "1", "2", "3", "4", "FOOT"))


# The meter.


def _configure(link: "Link", channel: str, raw: bool) -> None:
    table = _json(channel.encode()) if channel.startswith("{") else {"kind": channel.lower()}
    link.box.open_meter(table, raw)


def _meter(link: "Link") -> "Input":
    if not link.box.meter:
        raise StateError("no channel is configured: send CONFigure first")
    return link.box.meter


def _read(link: "Link") -> "Iterator[bytes | None]":
    meter = _meter(link)
    meter.disturb()
    limit_ms = _READ_TIMEOUT_MS + meter.channel.settle_ms
    started_ms = time.ticks_ms()
    while link.box.meter is meter and not meter.settled:
        waited_ms = time.ticks_diff(time.ticks_ms(), started_ms)
        faults = meter.flags & flags.FAULTS
        if waited_ms > (meter.channel.settle_ms if faults else limit_ms):
            break
        yield None
    reading = meter.reading()
    if reading and link.box.meter is meter and meter.settled:
        yield text(reading[0], meter.channel.decimals).encode() + b"\n"
        return
    yield _NOT_A_NUMBER
    if meter.flags & flags.FAULTS:
        raise DataError("the channel is flagged: " + ", ".join(flags.names(meter.flags)), "flagged")
    raise DataError("the channel has not settled", "unsettled")


def _fetch(link: "Link") -> bytes:
    meter = _meter(link)
    status, reading, decimals = meter.status(), meter.reading(), meter.channel.decimals
    status["mean"] = text(reading[0], decimals) if reading else None
    status["scatter"] = text(reading[1], decimals) if reading else None
    status["details"] = meter.channel.details()
    return link.frame("meter", status)


def _feed(link: "Link", role: str, value: str) -> None:
    run = link.box.run
    channel: Any = run.channels.get(role.lower()) if run else _meter(link).channel
    if not hasattr(channel, "feed"):
        raise StateError(f"{role[:40]} is not a scpi channel")
    if value[:1].isalpha():
        fault = (flags.OVERLOAD, flags.OPEN, flags.CORRUPT)
        channel.feed(0, fault[_choice(value, "OVERLOAD", "OPEN", "CORRUPT")])
    else:
        channel.feed(parse(value, channel.native_decimals), 0)


# Jobs.


def _job_begin(link: "Link") -> None:
    link.box.need_no_run()
    link.upload = bytearray()


def _job_append(link: "Link", encoded: str) -> None:
    upload, link.upload = link.upload, None
    if upload is None:
        raise StateError("send JOB:BEGin first")
    try:
        upload.extend(a2b_base64(encoded.encode()))
    except ValueError:
        raise DataError("the argument is not base64", "value")
    if len(upload) > jobs.MAX_BYTES:
        raise JobError(f"a job may have {jobs.MAX_BYTES} bytes at most")
    link.upload = upload


def _job_save(link: "Link", key: str, crc: str) -> None:
    upload, link.upload = link.upload, None
    if upload is None or "%08x" % crc32(upload) != crc.lower():
        raise DataError("the job did not arrive whole: send it again", "value")
    link.box.need_no_run()  # before the job takes any of its memory
    link.box.save_job(key, _json(upload))


# Runs.


def _start(link: "Link", key: str) -> None:
    link.box.start(link.box.jobs.load(key))


def _status(link: "Link") -> bytes:
    box = link.box
    status = box.run.status() if box.run else dict(box.interrupted or {})
    status["state"] = box.state
    status["last_record"] = box.last_record
    return link.frame("status", status)


def _capture(link: "Link", index: str = "", force: str = "") -> None:
    run = link.box.need_run()
    if index and _whole(index) != run.index:  # a repeated command must not take two points
        raise StateError(f"the run is at step {run.index}, not {index}")
    run.capture(bool(force) and _choice(force, "FORCE") == 0)


def _value(link: "Link", role: str, value: str) -> tuple[str, int]:
    run, role = link.box.need_run(), role.lower()
    if role not in run.roles:
        raise StateError(f"this run has no {role[:40]} channel")
    return role, parse(value, run.decimals(role))


def _auto(link: "Link", switch: str) -> None:
    link.box.need_run().auto = bool(_choice(switch, "OFF", "ON"))


def _continue(link: "Link") -> None:
    run = link.box.need_run()
    if run.paused or run.index == run.readings.count:
        run.pause(False)
    else:
        run.proceed()


def _stream(link: "Link", first: str) -> None:
    link.stream(None if first.upper() == "OFF" else _whole(first))


def _results(link: "Link") -> bytes:
    run = link.box.need_run()
    return link.frame("results", run.results or _rounded(run.procedure.preview(run.readings)))


def _rounded(value: "Any") -> "Any":
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return str(value.rounded(3)) if isinstance(value, Fixed) else value


# Records and the box's calibration.


def _record_list(link: "Link") -> bytes:
    records = link.box.records
    return link.frame("records", {"stored": records.numbers(), "uploaded": records.uploaded})


def _record_data(link: "Link", number: str, first: str = "0") -> "Iterator[bytes]":
    records, seq, offset, wanted = link.box.records, 0, 0, _whole(first)
    checksum = records.checksum(_whole(number))
    while True:
        # The file is opened for each line, so an abandoned reply leaves nothing open.
        line = files.line_at(records.path(_whole(number)), offset)
        if not line:
            break
        if seq >= wanted:
            yield frames.encode(seq, "line", line.decode())
        seq, offset = seq + 1, offset + len(line)
    yield frames.encode(seq, "end", checksum)


def _calibrate(link: "Link", name: str, entry: str) -> None:
    link.box.need_no_run()
    link.box.close_meter()
    link.box.calibration.store(name.lower(), _json(entry.encode()))


def _quiet(_result: "Any") -> None:
    """A command that is not a query sends nothing back."""


# (header, handler, fewest arguments, most arguments)
COMMANDS = (
    ("RUN:STATus?", _status, 0, 0),
    ("SYSTem:ERRor?", lambda link: link.errors.pop(0) if link.errors else '0,"No error"', 0, 0),
    ("*IDN?", _identify, 0, 0),
    ("*CLS", _clear, 0, 0),
    ("*RST", _reset, 0, 0),
    ("*OPC?", lambda link: "1", 0, 0),
    ("SYSTem:ECHO?", lambda link, token: token, 1, 1),
    ("SYSTem:INFO?", _information, 0, 0),
    ("SYSTem:TIME", lambda link, stamp: link.box.clock.set(stamp), 1, 1),
    ("SYSTem:TIME?", lambda link: link.box.clock.now() or "NONE", 0, 0),
    ("SYSTem:ROOM", lambda link, t, h: link.box.tell_room(parse(t, 3), parse(h, 3)), 2, 2),
    ("SYSTem:ROOM?", _room, 0, 0),
    ("SYSTem:TEST?", _self_test, 0, 0),
    ("SYSTem:TEST:KEY?", _test_key, 0, 0),
    ("SYSTem:KEY", _key, 1, 1),
    ("DISPlay:DATA?", lambda link: link.frame("screen", link.interface.snapshot()), 0, 0),
    ("CONFigure", lambda link, channel: _configure(link, channel, False), 1, 1),
    ("CONFigure:RAW", lambda link, channel: _configure(link, channel, True), 1, 1),
    ("READ?", _read, 0, 0),
    ("FETCh?", _fetch, 0, 0),
    ("FEED", _feed, 2, 2),
    ("JOB:BEGin", _job_begin, 0, 0),
    ("JOB:APPend", _job_append, 1, 1),
    ("JOB:SAVE", _job_save, 2, 2),
    ("JOB:LIST?", lambda link: link.frame("jobs", link.box.jobs.keys()), 0, 0),
    ("JOB:DELete", lambda link, key: link.box.jobs.delete(key), 1, 1),
    ("RUN:STARt", _start, 1, 1),
    ("RUN:RESume", lambda link: _quiet(link.box.resume()), 0, 0),
    ("RUN:CAPTure", _capture, 0, 2),
    ("RUN:TYPE", lambda link, *a: link.box.need_run().enter(*_value(link, *a)), 2, 2),
    ("RUN:REFerence", lambda link, *a: link.box.need_run().reference(*_value(link, *a)), 2, 2),
    ("RUN:RETake", lambda link, *a: link.box.need_run().retake(*map(_whole, a)), 0, 1),
    ("RUN:AUTO", _auto, 1, 1),
    ("RUN:PAUSe", lambda link: link.box.need_run().pause(), 0, 0),
    ("RUN:CONTinue", _continue, 0, 0),
    ("RUN:STReam", _stream, 1, 1),
    ("RUN:RESults?", _results, 0, 0),
    ("RUN:FINish", lambda link: _quiet(link.box.finish()), 0, 0),
    ("RUN:ABORt", lambda link: _quiet(link.box.abort()), 0, 0),
    ("RECord:LIST?", _record_list, 0, 0),
    ("RECord:DATA?", _record_data, 1, 2),
    ("RECord:ACK", lambda link, n, sha: link.box.records.acknowledge(_whole(n), sha), 2, 2),
    ("RECord:DELete", lambda link, n: link.box.records.delete(_whole(n)), 1, 1),
    ("CALibration:DATA?", lambda link: link.frame("ranges", link.box.calibration.entries), 0, 0),
    ("CALibration:STORe", _calibrate, 2, 2),
)
