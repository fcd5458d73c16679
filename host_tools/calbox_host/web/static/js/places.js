// Addresses within the page.

export function address(name, argument) {
  return argument === undefined ? `#/${name}` : `#/${name}/${encodeURIComponent(argument)}`;
}

/** Draw the present view again. */
export function refresh() {
  dispatchEvent(new Event("refresh"));
}

export function go(name, argument) {
  if (location.hash === address(name, argument)) refresh();
  else location.hash = address(name, argument);
}
