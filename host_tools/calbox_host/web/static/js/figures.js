// What the run and the results both show: the main figures, and the curve of the readings.

import { chart } from "./chart.js";
import { h } from "./dom.js";
import { first, runName, t } from "./words.js";

export function tiles(figures) {
  const tile = ({ key, text, unit }) =>
    h(
      "div.tile",
      h("span.label", first(`result.${key}`) ?? key),
      h(
        "span.value",
        text,
        h("small", unit.replace(" per ", " / ").replace("output unit", t("result.output"))),
      ),
    );
  return h("div.tiles", figures.map(tile));
}

export function runChart(plot) {
  return chart(plot, (label) => runName(label.en));
}
