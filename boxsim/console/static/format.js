// How times, numbers and series are written.

const inNewYork = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: "America/New_York", ...options });
const TIME = inNewYork({ hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 });
const DAY = inNewYork({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const OSI = /^([A-Z0-9]{1,6})(\d\d)(0[1-9]|1[0-2])(\d\d)([CP])(\d{8})$/;

export const time = (micros) => TIME.format(micros / 1000);
export const utc = (micros) => new Date(micros / 1000).toISOString().slice(11, 23);
export const seconds = (micros) => time(micros).slice(0, 8);
export const day = (micros) => DAY.format(micros / 1000).replace(",", "");
export const count = (number) => (number ? number.toLocaleString("en-US") : "");
export const words = (name) => (name === "with_ep" ? "with EP" : name.replaceAll("_", " "));

export function date(iso) {
  const [year, month, dayOfMonth] = iso.split("-");
  return `${Number(dayOfMonth)} ${MONTHS[month - 1]} ${year}`;
}

/** XYZ301220C00050000 is "XYZ 20Dec30 50 C". Any other name stays as it is. */
export function series(symbol) {
  const [, root, year, month, dayOfMonth, right, strike] = symbol.match(OSI) ?? [];
  return root ? `${root} ${dayOfMonth}${MONTHS[month - 1]}${year} ${strike / 1000} ${right}` : symbol;
}

/** An order is shown as its owner sent it. A Complex Order's legs may be those of its strategy the other way round. */
export const instrument = (order) => series(order.series) + (order.is_reversed ? " reversed" : "");

export const legs = (list) =>
  list
    .map((leg) => `${leg.side === "buy" ? "+" : "−"}${leg.ratio} ${series(leg.series).replace(/^\S+ /, "")}`)
    .join("  ");
