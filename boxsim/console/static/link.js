// The WebSocket to the exchange. The page asks for each snapshot when it is ready to draw one.

import { call } from "./api.js";
import { place } from "./place.js";
import { token } from "./token.js";

const RETRY_MS = [200, 500, 1000, 2000];
let socket;
let failures = 0;

const question = () => JSON.stringify(place());

export async function connect(onUpdate, onProblem) {
  const retry = (problem) => {
    onProblem(problem);
    setTimeout(connect, RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)], onUpdate, onProblem);
  };
  try {
    await call("GET", "clock"); // a browser never tells why a WebSocket was refused
  } catch (error) {
    return retry(error.message);
  }
  const url = new URL("api/ws?page", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  if (token()) url.searchParams.set("token", token());
  socket = new WebSocket(url);
  socket.onopen = () => {
    onProblem("");
    ask();
  };
  socket.onmessage = (event) => {
    failures = 0;
    // A hidden tab gets no frames, so it stops asking.
    requestAnimationFrame(ask);
    const update = JSON.parse(event.data);
    if (update.asked === question()) onUpdate(update); // otherwise the user has moved on meanwhile
  };
  socket.onclose = () => retry("the connection closed");
}

export function ask() {
  if (socket?.readyState === WebSocket.OPEN) socket.send(question());
}
