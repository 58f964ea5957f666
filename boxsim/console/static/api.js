// Calls to the control API.

import { askForToken, token } from "./token.js";

/** Gives the answer, or throws an Error with the exchange's own reason. */
export async function call(method, path, body) {
  const used = token();
  const headers = { "Content-Type": "application/json", ...(used && { Authorization: `Bearer ${used}` }) };
  const response = await fetch(`api/${path}`, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
    throw new Error("the exchange does not answer");
  });
  const answer = await response.json().catch(() => null);
  if (response.status === 401 && used === token()) askForToken();
  if (!response.ok) throw new Error(answer?.detail ?? `HTTP ${response.status}`);
  return answer;
}

/** path`away/${venue}` escapes what is put into it. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));
