// The price of the latest trades as a line of steps, with their sizes beneath.

import { h } from "./dom.js";
import { seconds } from "./format.js";
import { empty } from "./parts.js";

const MARGIN = { left: 10, right: 46, top: 12, bottom: 20 };
const VOLUME_HEIGHT = 18;
const DOTS_UP_TO = 40;

export function chart(allTrades, frame) {
  const trades = allTrades.filter((trade) => trade.status !== "busted");
  if (!trades.length) return empty("The chart begins with the first trade.");
  const [width, height] = [frame.clientWidth, frame.clientHeight];
  const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
  const cents = trades.map((trade) => Math.round(trade.price * 100));
  const marks = gridPrices(Math.min(...cents), Math.max(...cents));
  const y = scale(marks[0], marks.at(-1), floor - VOLUME_HEIGHT - 6, MARGIN.top);
  // On a manual clock many trades share one moment. Then they are spaced evenly.
  const [first, last] = [trades[0].time, trades.at(-1).time];
  const byTime = new Set(trades.map((trade) => trade.time)).size > trades.length / 4 && last > first;
  const along = byTime
    ? scale(first, last, MARGIN.left, right - 8)
    : scale(0, trades.length - 1, MARGIN.left, right - 8);
  const xs = trades.map((trade, index) => along(byTime ? trade.time : index));
  const largest = Math.max(...trades.map((trade) => trade.size));
  const bars = trades.map((trade, i) => `M${xs[i]} ${floor}v${-Math.max(1, (VOLUME_HEIGHT * trade.size) / largest)}`);
  const steps = cents.map((price, i) => (i ? `H${xs[i]}V${y(price)}` : `M${xs[i]} ${y(price)}`));
  const dot = (price, i) => h("circle", { cx: xs[i], cy: y(price), r: i === cents.length - 1 ? 3 : 1.75 });
  return h(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `Prices of the last ${trades.length} trades` },
    marks.map((price) => [
      h("line", { x1: MARGIN.left, x2: right, y1: y(price), y2: y(price) }),
      h("text", { x: width - 8, y: y(price) + 3.5, "text-anchor": "end" }, (price / 100).toFixed(2)),
    ]),
    h("path.volume", { d: bars.join("") }),
    h("path.price", { d: `${steps.join("")}H${right}` }),
    cents.map((price, i) => (cents.length <= DOTS_UP_TO || i === cents.length - 1) && dot(price, i)),
    h("text", { x: MARGIN.left, y: height - 6 }, seconds(first)),
    h("text", { x: right, y: height - 6, "text-anchor": "end" }, seconds(last)),
  );
}

const scale = (low, high, from, to) => (value) =>
  Math.round(high === low ? to : from + ((value - low) / (high - low)) * (to - from)) + 0.5;

/** Up to six round prices that span the range. */
function gridPrices(low, high) {
  if (low === high) return [low - 1, low, low + 1];
  const power = 10 ** Math.max(Math.floor(Math.log10((high - low) / 4)), 0);
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => (high - low) / each <= 4);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}
