// Where the user is. It lives in the address after the #, so that every view can be bookmarked or sent on.

const visited = {};
const observers = [];

export function place() {
  const [, view, query] = location.hash.match(/^#?([^?]*)\??(.*)$/s);
  return { ...Object.fromEntries(new URLSearchParams(query)), view: view || "market" };
}

export function address({ view, ...parameters }) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value)).toString();
  return `#${view}${query && "?"}${query}`;
}

/** The present view with some parameters changed. */
export const nearby = (changes) => address({ ...place(), ...changes });

/** A view as it was last left. */
export const lastVisit = (view) => visited[view] ?? { view };

/** A move within a view replaces the entry in the history, so that Back returns to the view before. */
export function go(hash) {
  if (hash.slice(1).split("?")[0] === place().view) history.replaceState(null, "", hash);
  else history.pushState(null, "", hash);
  moved();
}

export function onMove(observer) {
  observers.push(observer);
}

export function moved() {
  visited[place().view] = place();
  for (const observe of observers) observe(place());
}

addEventListener("hashchange", moved);
