// Puts the chosen view on the page and hands it the exchange's snapshots.

import { setClock, stopClock } from "./clock.js";
import { connections } from "./connections.js";
import { controls } from "./controls.js";
import { h, patch } from "./dom.js";
import { faults } from "./faults.js";
import "./keyboard.js";
import { ask, connect } from "./link.js";
import { market } from "./market.js";
import { showFilters } from "./parts.js";
import { address, go, lastVisit, moved, onMove, place } from "./place.js";
import "./theme.js";
import { stopAskingForToken, takeTokenFromAddress } from "./token.js";
import { why } from "./why.js";

const VIEWS = { market, connections, why, controls, faults };
const byId = (id) => document.getElementById(id);

onMove((here) => {
  if (takeTokenFromAddress()) return moved();
  if (!Object.hasOwn(VIEWS, here.view)) return location.replace("#market");
  const view = VIEWS[here.view];
  if (byId("view").firstChild !== view.element) byId("view").replaceChildren(view.element);
  document.title = `${view.title} · boxsim`;
  const tab = ([name, { title }], index) =>
    h(
      "a",
      { href: address(lastVisit(name)), "aria-current": name === here.view && "page" },
      h("kbd", index + 1),
      title,
    );
  patch(byId("tabs"), Object.entries(VIEWS).map(tab));
  showFilters(view.element);
  view.enter?.(here);
  ask();
});

function show({ now, snapshot }) {
  VIEWS[place().view]?.show(snapshot.data);
  showFilters(byId("view"));
  patch(
    byId("facts"),
    h("span", `${snapshot.logged_on} logged on`),
    h("span", `Rules as of ${snapshot.rules_as_of}`),
    snapshot.clock.mode === "manual" && h("span.badge.info", "manual clock"),
  );
  setClock(now, snapshot.clock.mode === "real");
}

function showLink(problem) {
  const isUp = !problem;
  const wasDown = document.body.dataset.link === "down";
  document.body.dataset.link = isUp ? "up" : "down";
  patch(byId("link"), isUp ? "Live" : "Retrying");
  patch(byId("problem"), problem && `Not live: ${problem}.`);
  if (isUp) stopAskingForToken();
  else stopClock();
  // A restarted exchange numbers its log from the start.
  if (isUp && wasDown && place().before) go(address({ ...place(), before: "", message: "" }));
}

moved();
connect(show, showLink);
