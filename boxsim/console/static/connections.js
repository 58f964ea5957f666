// The Connections view: FIX sessions, their messages, and one message field by field.

import { h, patch } from "./dom.js";
import { field, fieldTable, summary } from "./fix-words.js";
import * as format from "./format.js";
import { badge, checkbox, choice, empty, filter, options, panel, search, table } from "./parts.js";
import { address, go, nearby, place } from "./place.js";

const STALE = { before: "", message: "" };
const DIRECTIONS = { in: "→ in", out: "← out", event: "" };
let shown = { messages: [] };

const participants = filter(h("select", { name: "participant", "aria-label": "Participant" }), STALE);
const directions = [
  ["", "In and out"],
  ["in", "In"],
  ["out", "Out"],
  ["event", "Logons, logouts"],
];
const pause = h("button", { id: "pause", type: "button", title: "p" }, "Pause");
const sessionPanel = panel("sessions", "Sessions");
const logPanel = panel(
  "log",
  "Messages",
  search("Filter, such as 35=8 or a ClOrdID", STALE),
  participants,
  filter(h("select", { name: "direction", "aria-label": "Direction" }, options(directions)), STALE),
  checkbox("problems", "Problems only", STALE),
  checkbox("heartbeats", "Heartbeats", STALE),
  pause,
);
const messagePanel = panel("message", "Fields");

// The log holds still while it is read: it then shows only what came before this id.
const pausedAt = () => place().before || String((shown.messages[0]?.id ?? 0) + 1);
pause.addEventListener("click", () => go(nearby(place().before ? STALE : { before: pausedAt() })));

export const connections = {
  title: "Connections",
  element: h(
    "div.view.connections",
    h("div.column", sessionPanel.element, logPanel.element),
    h("div.column", messagePanel.element),
  ),
  enter(here) {
    patch(pause, here.before ? "Paused: resume" : "Pause");
    pause.setAttribute("aria-pressed", Boolean(here.before));
    if (shown.sessions) showLog();
  },
  show(data) {
    shown = data;
    const names = new Set([...data.sessions.map((each) => each.participant), place().participant].filter(Boolean));
    patch(participants, options([["", "Everybody"], ...[...names].sort().map((name) => [name, name])]));
    patch(sessionPanel.body, sessions(data));
    showLog();
  },
};

function sessions(data) {
  const row = (each) => {
    const isChosen = each.participant === place().participant;
    const href = nearby({ ...STALE, participant: isChosen ? "" : each.participant });
    return h(
      "tr",
      { "data-key": each.participant, "data-href": href, class: isChosen && "chosen" },
      h("td.name.clip", each.participant),
      h("td", badge(each.state)),
      h("td.dim", format.words(each.role)),
      h("td", each.dialect),
      h("td.dim.clip", each.firm),
      h("td.dim", each.peer),
      h("td.number.dim", each.heartbeat_s != null && `${each.heartbeat_s} s`),
      h("td.number", each.next_in),
      h("td.number", each.next_out),
    );
  };
  const columns = ["CompID", "State", "Role", "Dialect", "Firm", "From"].concat(
    ["Heartbeat", "Next in", "Next out"].map((name) => `${name}.number`),
  );
  const more = data.session_count - data.sessions.length;
  return [table(columns, data.sessions.map(row), "Nobody has logged on yet."), more > 0 && empty(`And ${more} more.`)];
}

function showLog() {
  const { messages, may_have_older: mayHaveOlder } = shown;
  const here = place();
  const chosen = messages.find((each) => String(each.id) === here.message);
  const before = pausedAt();
  const row = (each) =>
    h(
      "tr",
      {
        "data-key": each.id,
        class: each.problem || each.is_garbled ? "problem" : each.direction,
        ...choice(address({ ...here, message: each.id, before }), each === chosen),
      },
      h("td.dim", format.utc(each.wall)),
      h("td.way", DIRECTIONS[each.direction]),
      h("td", each.participant || each.peer),
      h("td.number.dim", field(each, 34)),
      h("td", each.name),
      h("td", summary(each)),
    );
  const columns = ["UTC.time", "Way", "CompID", "Seq.number", "Type", "Content"];
  const older = mayHaveOlder && h("a", { href: nearby({ before: messages.at(-1).id, message: "" }) }, "Older messages");
  const isFiltered = here.text || here.participant || here.direction || here.problems || here.before;
  const nothing = isFiltered ? "No message in the log fits." : "No FIX traffic yet.";
  logPanel.showSteadily(table(columns, messages.map(row), nothing), older && h("p.empty", older));
  patch(messagePanel.body, detail(chosen ?? messages[0]));
}

function detail(message) {
  if (!message) return empty("Choose a message to see its fields.");
  const { direction, participant } = message;
  const name = field(message, 11) ?? field(message, 117);
  const who = `${{ in: "from", out: "to", event: "" }[direction]} ${participant || message.peer}`;
  return [
    h(
      "div.lead",
      h("h3", message.name, h("span.dim", ` ${who}`)),
      name && h("a", { href: address({ view: "why", text: name, participant }) }, "Timeline"),
    ),
    message.problem && h("p.reason", message.problem),
    message.is_garbled && h("p.reason", "Garbled: the framing, BodyLength (9) or CheckSum (10) is wrong."),
    direction !== "event" && [fieldTable(message), h("pre", message.raw)],
  ];
}
