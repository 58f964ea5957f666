// Market time between two snapshots, and the countdowns that run on it.

import { h } from "./dom.js";
import { day, seconds, time } from "./format.js";

let known = null;

export function setClock(nowMs, isRunning) {
  known = { nowMs, isRunning, at: performance.now() };
  tick();
}

export function stopClock() {
  if (known) setClock(now() / 1000, false);
}

/** In microseconds. */
const now = () => 1000 * (known.nowMs + (known.isRunning ? performance.now() - known.at : 0));

/** Between two times as the API writes them. */
export const countdown = (began, ends) =>
  h("span.countdown", { "data-began": Date.parse(began) * 1000, "data-ends": Date.parse(ends) * 1000 });

function tick() {
  if (!known) return;
  write(document.getElementById("clock"), `${day(now())}  ${(known.isRunning ? seconds : time)(now())} ET`);
  for (const bar of document.querySelectorAll(".countdown")) {
    const { began, ends } = bar.dataset;
    const left = Math.max(ends - now(), 0);
    bar.style.setProperty("--share", Math.min(left / (ends - began || 1), 1));
    write(
      bar,
      left < 60e6 ? `${(left / 1e6).toFixed(2)} s` : `${Math.floor(left / 60e6)} min ${Math.floor(left / 1e6) % 60} s`,
    );
  }
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

setInterval(tick, 50);
