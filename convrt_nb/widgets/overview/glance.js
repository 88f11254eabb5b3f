// Shows the map and the ranking, which Python has written and escaped, for the week on show.
// Choosing a place moves the widget's own menu, so it works with a kernel and without one.

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const PHONE = "(max-width: 600px)"; // As in glance.css.

// The nearest button that way, with a step aside counting for more than a step ahead.
function neighbour(from, buttons, [x, y]) {
  const costs = buttons.map((button) => {
    const [dx, dy] = [button.offsetLeft - from.offsetLeft, button.offsetTop - from.offsetTop];
    const ahead = dx * x + dy * y;
    return ahead > 2 ? ahead + 3 * Math.abs(dx * y + dy * x) : Infinity;
  });
  const least = Math.min(...costs);
  return least < Infinity ? buttons[costs.indexOf(least)] : from;
}

async function render({ model, el }) {
  const { week: weekId, location: placeId } = model.get("controls");
  const week = weekId && (await model.widget_manager.get_model(weekId));
  const place = await model.widget_manager.get_model(placeId);
  const buttonsOf = (group) => [...group.querySelectorAll("[data-place]")];

  // Tab stops once in the map and once in the ranking, and the arrow keys move within them.
  function mark() {
    for (const group of el.querySelectorAll("[role=group]")) {
      const buttons = buttonsOf(group);
      const chosen = buttons.find((button) => Number(button.dataset.place) === place.get("index"));
      for (const button of buttons) {
        button.ariaPressed = String(button === chosen);
        button.tabIndex = button === (chosen ?? buttons[0]) ? 0 : -1;
      }
    }
  }

  function reveal() {
    const row = el.querySelector(".rt-rank[aria-pressed=true]");
    if (!row) return;
    const [list, top, height] = [row.parentElement, row.offsetTop, row.offsetHeight];
    list.scrollTop = Math.min(Math.max(list.scrollTop, top + height - list.clientHeight), top - height);
  }

  function showWeek() {
    el.innerHTML = model.get("weeks")[week ? week.get("index") : 0] ?? "";
    showPlace();
  }

  function showPlace() {
    mark();
    requestAnimationFrame(reveal);
  }

  function choose(button) {
    place.set("index", Number(button.dataset.place));
    place.save_changes();
    button.focus();
  }

  // On a phone the plots stand below the ranking, and would change out of sight.
  function bringPlots() {
    if (!matchMedia(PHONE).matches) return;
    const root = el.closest(".convrt-widget");
    const plot = root.querySelector(".convrt-half + .convrt-half") ?? root.querySelector(".convrt-panel");
    plot.scrollIntoView({ block: "nearest" });
  }

  function menuMoved({ target }) {
    if (target.matches(".convrt-place select") && el.closest(".convrt-widget")?.contains(target)) bringPlots();
  }

  el.onclick = ({ target, detail }) => {
    const button = target.closest("[data-place]");
    if (!button) return;
    choose(button);
    if (detail) bringPlots(); // A click by the keyboard has no detail, and its focus must stay in view.
  };
  el.onkeydown = (event) => {
    const group = event.target.closest("[role=group]");
    if (!group || event.altKey || event.ctrlKey || event.metaKey) return;
    const buttons = buttonsOf(group);
    const direction = DIRECTIONS[event.key];
    const ends = { Home: buttons[0], End: buttons.at(-1) };
    const next = direction ? neighbour(event.target, buttons, direction) : ends[event.key];
    if (!next) return;
    event.preventDefault();
    choose(next);
  };
  model.on("change:weeks", showWeek);
  week?.on("change:index", showWeek);
  place.on("change:index", showPlace);
  document.addEventListener("change", menuMoved);
  showWeek();

  return () => {
    document.removeEventListener("change", menuMoved);
    week?.off("change:index", showWeek);
    place.off("change:index", showPlace);
  };
}

export default { render };
