// The box's latest state. The server follows the box; this only keeps asking the server.

import { get, post } from "./api.js";

const PERIOD_MS = { connected: 150, otherwise: 700 };

const listeners = new Set();
let commands = 0; // changes with each command, so that an older answer is not shown after it
export let state = { link: "none" };

/** Call `listener` now and with each new state, until `signal` is aborted. */
export function watch(listener, signal) {
  listeners.add(listener);
  signal.addEventListener("abort", () => listeners.delete(listener));
  listener(state);
}

function publish(latest) {
  state = latest;
  for (const listener of listeners) listener(state);
}

/** A command that answers with the box's state. */
export async function command(path, body) {
  const answer = await post(path, body);
  commands += 1;
  publish(answer);
  return answer;
}

/** Resolves after the first answer, and goes on for as long as the page is open. */
export async function follow() {
  const before = commands;
  const latest = await get("box").catch(() => ({ ...state, offline: true }));
  const lively = latest.link === "connected" && !latest.offline && !document.hidden;
  setTimeout(follow, lively ? PERIOD_MS.connected : PERIOD_MS.otherwise);
  if (before !== commands) return;
  const { offline, port, bench } = state;
  publish(latest);
  // A server that was started again has forgotten the box. If this fails, the page offers it anew.
  if (offline && latest.link === "none" && port && !bench) {
    await command("box/connect", { port }).catch(() => {});
  }
}
