"""A job set up with the keys. Its paperwork is added on the host, when the certificate is made."""

from calbox import procedures
from calbox.ui import channel_form, form
from calbox.ui.assets import name, say
from calbox.ui.home import Briefing, connection
from calbox.ui.pages import Menu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from calbox.ui.interface import Interface
    from calbox.ui.pages import Row

    # A role, the unit that it must read in, and its table in a new form.
    Need = tuple[str, str | None, dict]

_TENTHS_A_TURN = 12_960_000  # of an arcsecond


def _jjf1305(table: dict, channels: dict) -> "tuple[list[Need], list[tuple]]":
    needs = [
        ("reference", "mm", {"kind": "quadrature"}),
        ("sensor", None, {"kind": "voltage", "port": 2}),
    ]
    lines: list[tuple] = []
    if channels.get("reference", {}).get("kind") != "blocks":
        lines += [("range_mm", ["0", "100"], 3), ("points", 11, range(3, 52))]
    lines += [("cycles", 3, range(1, 11)), ("strokes", "both", ("both", "rising"))]
    return needs, lines + [("overtravel", False)]


def _jjf1115(table: dict, channels: dict) -> "tuple[list[Need], list[tuple]]":
    method = table.get("method", "table")
    needs: list[Need] = [("sensor", "arcsec", {"kind": "quadrature"})]
    lines: list[tuple] = [("method", "table", ("table", "polygon", "permutation"))]
    if method == "table":
        needs.append(("reference", "arcsec", {"kind": "typed", "angle_step": "0.1″", "port": 2}))
        lines.append(("points", 24, range(3, 121)))
    else:
        needs.append(("autocollimator", "arcsec", {"kind": "typed", "angle_step": "0.1″"}))
        lines.append(("points", 23, range(3, 73 if method == "polygon" else 24)))
    if method == "polygon":
        faces = table.get("points", 23)
        faces = faces if faces in lines[-1][2] else 23
        if len(table.get("polygon_angles", ())) != faces:  # nominal, to be corrected face by face
            tenths = [(_TENTHS_A_TURN * face + faces // 2) // faces for face in range(faces)]
            table["polygon_angles"] = [form.angle_text(100_000 * angle) for angle in tenths]
        lines.append(("polygon_angles", []))
    lines += [("absolute_zero", False), ("subdivision", False)]
    if table.get("subdivision"):
        lines.append(("subdivision_period", "0°01′00″"))
    return needs, lines + [("repeatability", True), ("return_error", True), ("zero_error", True)]


def _jjf1915(table: dict, channels: dict) -> "tuple[list[Need], list[tuple]]":
    kind = table.get("type", "I")
    needs: list[Need] = [
        ("reference", "arcsec", {"kind": "typed"}),
        ("sensor", "arcsec", {"kind": "typed", "angle_step": "0.01°", "port": 2}),
    ]
    if kind in ("II", "III"):
        needs.append(("gauge", "mm", {"kind": "typed"}))
    lines: list[tuple] = [
        ("type", "I", ("I", "II", "III", "optical")),
        ("range", ["-90°", "90°"]),
        ("points", 6, range(3, 7)),
    ]
    if kind != "optical":
        lines.append(("self_zeroing", False))
    return needs, lines + [("v_groove", True)]


_FORMS = {"jjf1305": _jjf1305, "jjf1115": _jjf1115, "jjf1915": _jjf1915}


def enter(ui: "Interface") -> None:
    def row(spec: str) -> "Row":
        return name("spec", spec), name("code", spec), lambda: ui.open(Quick(ui, spec))

    ui.open(Menu(ui, "quick", lambda: [row(spec) for spec in procedures.SPECS if spec in _FORMS]))


class Quick(Menu):
    """One specification's form, as it was last used."""

    def __init__(self, ui: "Interface", spec: str) -> None:
        super().__init__(ui, name("spec", spec), self._offers)
        self._spec = spec
        self._draft = channel_form.recall(ui, spec) or {"procedure": {}, "channels": {}}

    def _form(self) -> "tuple[list[Need], list[tuple]]":
        channels = self._draft["channels"]
        needs, lines = _FORMS[self._spec](self._draft["procedure"], channels)
        for role, _, table in needs:
            channels.setdefault(role, table)
        return needs, lines

    def _offers(self) -> "list[Row]":
        needs, lines = self._form()
        channels = [self._channel_row(role, unit) for role, unit, _ in needs]
        options = form.rows(self.ui, self._draft["procedure"], lines)
        return [(say("proceed"), "▶", self._brief)] + channels + options

    def _kinds(self, role: str) -> tuple[str, ...]:
        return ("typed", "blocks") if (self._spec, role) == ("jjf1305", "reference") else ("typed",)

    def _channel_row(self, role: str, unit: str | None) -> "Row":
        ui, table, label = self.ui, self._draft["channels"][role], name("role", role)

        def edit() -> None:
            ui.open(Menu(ui, label, lambda: channel_form.rows(ui, table, unit, self._kinds(role))))

        return label, connection(table), edit

    def _brief(self) -> None:
        self.ui.wait()
        draft = self._draft
        procedure = {
            key: value for key, value in draft["procedure"].items() if key != "subdivision"
        }
        channels = {
            role: channel_form.finished(draft["channels"][role], unit, self._kinds(role))
            for role, unit, _ in self._form()[0]
        }
        job = {"spec": self._spec, "procedure": procedure, "channels": channels}
        briefing = Briefing(self.ui, job)
        channel_form.remember(self.ui, self._spec, draft)
        self.ui.open(briefing)
