// The page's heading, and what the page does while its kernel does not answer.

const STOPPED =
  "This page has lost its server, so the controls no longer work. Reload the page. " +
  "If it does not load, run “convrt-nb explore” again.";
const ENDED = ["terminating", "restarting", "autorestarting", "dead"];

async function render({ model, el }) {
  const heading = Object.assign(document.createElement("h1"), { textContent: "Rt explorer" });
  const notice = Object.assign(document.createElement("div"), { className: "convrt-lost", role: "alert" });
  el.append(heading, notice);

  // The menu and the map move at a click, and the numbers only when the kernel has answered.
  const menu = await model.widget_manager.get_model(model.get("menu"));
  const compare = () => heading.classList.toggle("convrt-waiting", menu.get("index") !== model.get("answered"));
  menu.on("change:index", compare);
  model.on("change:answered", compare);

  // A connection may come back, as after a laptop's sleep. A kernel that has ended does not.
  const { kernel } = model.widget_manager;
  let ended = false;
  function check() {
    ended ||= ENDED.includes(kernel.status);
    const lost = ended || kernel.connectionStatus !== "connected";
    notice.textContent = lost ? STOPPED : "";
    const needy = ".convrt-controls, .convrt-every, .convrt-panel, .convrt-reset, .convrt-export > button";
    for (const part of el.closest(".convrt-page")?.querySelectorAll(needy) ?? []) part.inert = lost;
  }
  kernel.connectionStatusChanged.connect(check);
  kernel.statusChanged.connect(check);
}

export default { render };
