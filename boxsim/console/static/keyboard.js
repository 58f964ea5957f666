// Clicks on rows, and the keys that the Keys button lists.

import { go } from "./place.js";

const STEPS = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 };
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const chosen = () => document.querySelector("[data-column][aria-current]");

function choose(element) {
  if (!element) return;
  // Marked at once, so that a held key does not wait for the exchange's answer.
  for (const each of all("[data-column][aria-current]")) each.removeAttribute("aria-current");
  element.setAttribute("aria-current", "true");
  element.focus({ preventScroll: true });
  element.scrollIntoView({ block: "nearest" });
  go(element.dataset.href);
}

function step(by) {
  const from = chosen();
  const column = all("[data-column]").filter(
    (each) =>
      !from || [each, from].some((one) => one.dataset.column === "rows") || each.dataset.column === from.dataset.column,
  );
  choose(from ? column[column.indexOf(from) + by] : column[0]);
}

function stepChip(id, by) {
  const chips = all(`#${id} a`);
  chips[chips.findIndex((each) => each.hasAttribute("aria-current")) + by]?.click();
}

function action(key) {
  if (key in STEPS && document.querySelector("[data-column]")) return () => step(STEPS[key]);
  if (/^[1-5]$/.test(key)) return () => all("#tabs a")[key - 1].click();
  return {
    ArrowLeft: () => choose(chosen()?.parentNode.querySelector("[data-column=call]")),
    ArrowRight: () => choose(chosen()?.parentNode.querySelector("[data-column=put]")),
    "[": () => stepChip("classes", -1),
    "]": () => stepChip("classes", 1),
    ",": () => stepChip("expiries", -1),
    ".": () => stepChip("expiries", 1),
    "/": () => {
      if (!document.querySelector("input[type=search]")) all("#tabs a")[2].click();
      document.querySelector("input[type=search]").select();
    },
    p: () => document.getElementById("pause")?.click(),
    t: () => document.getElementById("theme").click(),
    "?": () => document.getElementById("help").click(),
  }[key];
}

addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const isTyping = target.matches("input:not([type=checkbox]), select");
  if (isTyping && key === "Escape") {
    event.preventDefault(); // or a search field would be emptied
    target.blur();
  } else if ((!isTyping || (target.type === "search" && key === "ArrowDown")) && action(key)) {
    event.preventDefault();
    action(key)();
  }
});

addEventListener("click", (event) => {
  const target = event.target.closest("a[href^='#'], [data-href], button");
  if (!target || target.matches("button") || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (target.dataset.column) choose(target);
  else go(target.dataset.href ?? target.getAttribute("href"));
});
