// Light or dark: the system's choice until the user makes one.

const root = document.documentElement;
const system = matchMedia("(prefers-color-scheme: dark)");

function stored(change) {
  try {
    if (change) localStorage.setItem("boxsim-theme", change);
    return localStorage.getItem("boxsim-theme");
  } catch {
    return change; // storage is switched off
  }
}

root.dataset.theme = stored() ?? "";

document.getElementById("theme").addEventListener("click", () => {
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : system.matches;
  root.dataset.theme = stored(isDark ? "light" : "dark");
});
