// The virtual bench: who moves its stage, and the faults that one can try.

import { facts, h, region } from "../dom.js";
import { attempt, button, switcher } from "../feedback.js";
import { dropDown } from "../fields.js";
import { command } from "../live.js";
import { t } from "../words.js";

const PACES = ["real", "quick", "fastest"];
const NUDGES = {
  mm: ["10", "1", "0.1", "0.01", "0.001"].map((size) => [size, `${size} mm`]),
  arcsec: [
    ["10", "10°"],
    ["1", "1°"],
    ["0:01:00", "1′"],
    ["0:00:10", "10″"],
    ["0:00:01", "1″"],
  ],
};

export function benchPanel() {
  const nudges = { mm: "1", arcsec: "1" };
  const byOperator = (pace) =>
    switcher(
      PACES.map((each) => [each, t(`bench.${each}`)]),
      pace,
      (chosen) => command("bench/pace", { pace: chosen }),
    );
  const byHand = (unit) => {
    const nudge = (sign, label) =>
      h(
        "button",
        {
          "aria-label": t(sign ? "bench.down" : "bench.up"),
          onclick: () => attempt(() => command("bench/move", { distance: sign + nudges[unit] })),
        },
        label,
      );
    const size = dropDown(NUDGES[unit], nudges[unit], (chosen) => (nudges[unit] = chosen));
    size.ariaLabel = t("bench.nudge");
    return [
      h("div.row.even", nudge("-", "◀"), size, nudge("", "▶")),
      h(
        "div.row.even",
        button(t("bench.to_target"), () => command("bench/target"), "small"),
        button(t("bench.one_step"), () => command("bench/step"), "small"),
      ),
    ];
  };
  const controls = region("div.stack.tight", ({ operating, pace, unit }) => [
    switcher(
      [
        [true, t("bench.operator")],
        [false, t("bench.by_hand")],
      ],
      operating,
      (on) => command("bench/operate", { on }),
    ),
    operating ? byOperator(pace) : byHand(unit),
  ]);
  const readouts = region("div", ({ position, shown }) =>
    facts([
      [t("bench.stage"), position],
      ...Object.entries(shown).map(([role, text]) => [t("bench.shows", t(`role.${role}`)), text]),
    ]),
  );
  const faults = region("div.row.even", ({ plugged, powered }) => [
    toggle("plug", plugged, t(plugged ? "bench.unplug" : "bench.plug")),
    toggle("power", powered, t(powered ? "bench.power_off" : "bench.power_on")),
  ]);
  const element = h("section.card.bench", h("h2", t("bench.title")), controls, readouts, faults);
  element.update = ({ bench }) => {
    element.hidden = !bench;
    if (!bench) return;
    const { operating, pace, unit, position, shown, plugged, powered } = bench;
    controls.show({ operating, pace, unit });
    readouts.show({ position, shown });
    faults.show({ plugged, powered });
  };
  return element;
}

function toggle(action, on, label) {
  return button(
    label,
    () => command(`bench/${action}`, { on: !on }),
    on ? "small" : "small.primary",
  );
}
