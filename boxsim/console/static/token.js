// The exchange's token, if it has one. It is kept for this tab only.

const KEY = "boxsim-token";
const dialog = document.getElementById("login");
let current = storage((store) => store.getItem(KEY)) ?? "";

export const token = () => current;

function storage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null; // it is switched off
  }
}

function keep(text) {
  current = text.replace(/[^!-~]/g, "");
  storage((store) => store.setItem(KEY, current));
}

/** From #token=…, which a browser never sends. Says whether there was one. */
export function takeTokenFromAddress() {
  const given = location.hash.match(/^#token=(.*)$/)?.[1];
  if (given === undefined) return false;
  // Not URLSearchParams, which would read the + of a Base64 token as a space.
  keep(given.replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16))));
  history.replaceState(null, "", "#market");
  return true;
}

export const stopAskingForToken = () => dialog.close();

export function askForToken() {
  if (dialog.open) return;
  dialog.querySelector("output").textContent = current && "That token is wrong.";
  dialog.showModal();
}

dialog.querySelector("form").addEventListener("submit", (event) => {
  event.preventDefault();
  keep(event.target.elements.token.value);
  event.target.reset();
  dialog.close();
});
