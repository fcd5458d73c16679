// The box: connecting to one, or else its run beside its screen.

import { get } from "../api.js";
import { fill, h, region } from "../dom.js";
import { button, cause, notice } from "../feedback.js";
import { command, watch } from "../live.js";
import { go } from "../places.js";
import { t } from "../words.js";
import { benchPanel } from "./bench.js";
import { devicePanel } from "./device.js";
import { readingsPanel } from "./readings.js";
import { runPanel } from "./run.js";
import { idlePanel, welcome } from "./start.js";

export async function boxView(signal) {
  const { examples } = await get("jobs");
  const element = h("div");
  let shown, parts, before;
  watch((state) => {
    const connected = state.link !== "none";
    if (connected !== shown) {
      shown = connected;
      parts = connected ? workplace(examples) : welcome(examples, signal);
      fill(element, parts);
    }
    parts.update?.(state);
    // The run has just become a record, by a key here or on the box.
    if (before?.run?.number && state.stored && state.stored !== before.stored) {
      go("result", state.stored);
    }
    before = state;
  }, signal);
  return element;
}

function workplace(examples) {
  const alerts = region("div.stack", ({ link, reason, trouble, silent }) => [
    link === "connected" && silent && notice("warn", t("link.silent")),
    link === "lost" &&
      notice("warn", t("link.lost_title"), h("p", t("link.lost_text")), cause(reason)),
    link === "failed" && notice("bad", t("link.failed"), cause(reason), h("div.row", disconnect())),
    trouble && notice("bad", t("fault.error"), cause(trouble)),
  ]);
  const main = [idlePanel(examples), runPanel(), readingsPanel()];
  const side = [devicePanel(), benchPanel()];
  const element = h("div.columns.box", h("div.stack", alerts, main), h("div.side", side));
  element.update = (state) => {
    const { link, reason, trouble, silent } = state;
    alerts.show({ link, reason, trouble, silent });
    const fresh = link === "connected" && !silent && !state.offline;
    element.classList.toggle("stale", !fresh);
    for (const panel of [...main, ...side]) panel.update(state);
  };
  return element;
}

function disconnect() {
  return button(t("box.disconnect"), () => command("box/disconnect"));
}
