"""How a line finds its command, and the commands that any host needs at any time.

The others are in groups, each loaded when it is first asked for, so that a run does not
share a Pico's heap with commands that it has no use for.

A handler takes the link and its arguments as text. It returns None, a line of text, a frame,
or an iterator of frames, which yields None while it waits. It fails by raising CalboxError.
"""

from calbox.errors import CalboxError, DataError, JobError
from calbox.fixed import Fixed, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from calbox.link.session import Link

# Each group, and the first three letters of its headers.
GROUPS = {"run": "RUN FEE", "box": "SYS", "meter": "CON REA FET", "store": "JOB REC CAL"}


def execute(link: "Link", line: bytes) -> "Any":
    try:
        header, _, rest = line.decode().strip().partition(" ")
    except ValueError:
        raise CalboxError("a line is not UTF-8 text", "command")
    words = header.upper().lstrip(":").split(":")
    for name, handler, least, most in _candidates(words):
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


def group(name: str) -> tuple:
    """A group's commands, in the form of COMMANDS."""
    return __import__("calbox.link.commands_" + name, None, None, ("COMMANDS",)).COMMANDS


def _candidates(words: list[str]) -> "Iterator[tuple]":
    yield from COMMANDS
    for name, starts in GROUPS.items():
        if words[0][:3] in starts.split():
            yield from group(name)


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


def whole(argument: str) -> int:
    number = Fixed.parse(argument)
    if number.decimals or not 0 <= number.value < 1 << 30:
        raise DataError(f"'{argument}' is not a whole number in range", "value")
    return number.value


def choice(argument: str, *choices: str) -> int:
    if argument.upper() not in choices:
        raise DataError(f"'{argument[:40]}' is not " + " or ".join(choices), "value")
    return choices.index(argument.upper())


def _identify(link: "Link") -> str:
    return "calbox,%(board)s,%(serial)s,%(firmware)s" % link.box.identity


def _clear(link: "Link") -> None:
    link.errors.clear()


def _reset(link: "Link") -> None:
    link.upload = None
    link.stream(None)
    link.box.close_meter()


def _room(link: "Link") -> str:
    values = link.box.room.measured or link.box.room.typed
    return ",".join([text(value, 3) for value in values]) if values else "NONE"


def _key(link: "Link", number: str) -> None:
    link.interface.press(choice(number, "1", "2", "3", "4", "FOOT"))


# (header, handler, fewest arguments, most arguments)
COMMANDS = (
    ("SYSTem:ERRor?", lambda link: link.errors.pop(0) if link.errors else '0,"No error"', 0, 0),
    ("*IDN?", _identify, 0, 0),
    ("*CLS", _clear, 0, 0),
    ("*RST", _reset, 0, 0),
    ("*OPC?", lambda link: "1", 0, 0),
    ("SYSTem:ECHO?", lambda link, token: token, 1, 1),
    ("SYSTem:ROOM?", _room, 0, 0),
    ("SYSTem:KEY", _key, 1, 1),
    ("DISPlay:DATA?", lambda link: link.frame("screen", link.interface.snapshot()), 0, 0),
)
