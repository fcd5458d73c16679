// Building the page. A string is always added as text, so nothing that a user wrote can be markup.

const SVG = "http://www.w3.org/2000/svg";

/** h("p.note", {title}, "text", child). Attributes may be left out; `on…` adds a listener. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, rest);
}

export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS(SVG, tag), classes, rest);
}

function build(element, classes, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const name of classes.filter(Boolean)) element.classList.add(name);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, rest);
}

/** Replace an element's children. Lists are flattened, and false and null are left out. */
export function fill(element, ...children) {
  const kept = children.flat(Infinity).filter((child) => child || child === 0);
  element.replaceChildren(...kept);
  return element;
}

/**
 * A part of a live view. `show(facts)` draws it again only if the facts have changed, so that a
 * button is not replaced under the finger, nor a field while it is typed in.
 */
export function region(selector, draw) {
  const element = h(selector);
  let drawn;
  element.show = (facts) => {
    const key = JSON.stringify(facts ?? null);
    if (key === drawn) return;
    drawn = key;
    fill(element, facts ? draw(facts) : null);
  };
  return element;
}

export function card(title, ...children) {
  return h("section.card", title && h("h2", title), children);
}

export function badge(text, tone = "") {
  return h(`span.badge.${tone}`, text);
}

/** `numeric` holds the indexes of the columns that are set to the right. */
export function table(headings, rows, numeric = []) {
  const cells = (tag, row) =>
    row.map((cell, at) => h(numeric.includes(at) ? `${tag}.number` : tag, [cell]));
  return h(
    "div.scroll",
    h(
      "table",
      h("thead", h("tr", cells("th", headings))),
      h(
        "tbody",
        rows.map((row) => h("tr", cells("td", row))),
      ),
    ),
  );
}

/** Labelled values. One that is absent is left out. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value || value === 0);
  return h(
    "dl.facts",
    known.map(([label, value]) => [h("dt", label), h("dd", [value])]),
  );
}

export function bullets(items) {
  return h(
    "ul.bullets",
    items.map((item) => h("li", [item])),
  );
}

/** Run `action` once the calls have stopped for a moment. */
export function debounce(action, delayMs) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, delayMs);
  };
}
