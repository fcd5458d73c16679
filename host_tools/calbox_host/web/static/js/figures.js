// What the run and the results both show: the main figures, and the curve of the readings.

import { chart } from "./chart.js";
import { h } from "./dom.js";
import { first, runName } from "./words.js";

export function tiles(figures) {
  const tile = ({ key, text, unit }) =>
    h(
      "div.tile",
      h("span.label", first(`result.${key}`) ?? key),
      h("span.value", text, h("small", unit)),
    );
  return h("div.tiles", figures.map(tile));
}

export function runChart(plot) {
  return chart(plot, (label) => runName(label.en));
}
