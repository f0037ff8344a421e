// What the buttons, the search and the printer do.
let drawRequested = false, printing = false;

function render() {
  drawRequested = false;
  if (!printing && scroller.clientWidth < 40) return; // hidden, as in a folded notebook cell
  byId("narrowed").hidden = !isNarrowed();
  layOut(printing);
  drawChart();
}

function redraw() {
  byId("range").textContent = showSpan(view.from, view.to);
  if (!drawRequested) requestAnimationFrame(render);
  drawRequested = true;
}

/** Light up an order's route, or with null nothing. */
function choose(order) {
  Object.assign(view, { order, lit: order && new Set(order.tasks) });
  if (isNarrowed()) setRows(order?.tasks);
  if (order) showOrder(order);
  else showPanel();
  redraw();
}

/** Bring these tasks and moments into sight, at a scale where they can be read. */
function reveal(shown, row, moments = []) {
  const isNear = (tick) => whole[0] <= placeOf(tick) && placeOf(tick) <= whole[1];
  const ticks = [...shown.flatMap((task) => [task.first, task.last]), ...moments.filter(isNear)];
  if (ticks.length) {
    const [from, to] = [Math.min(...ticks), Math.max(...ticks)];
    const isTiny = placeOf(to) - placeOf(from) < (view.high - view.low) / 8;
    if (from < view.from || to > view.to || isTiny) setRange(...padded(from, to, 0.25));
  }
  setRows();
  layOut();
  const rows = shown.length ? shown.map(rowOf) : [row ?? 0], [first, last] = [Math.min(...rows), Math.max(...rows)];
  const spare = frame.height - frame.top - (last - first + 1) * frame.row;
  if (spare < 0) setRows(shown); // they lie too far apart to be seen together
  if (shown.length || row !== undefined) scroller.scrollTop = first * frame.row - Math.max(spare, 0) / 2;
  redraw();
}

function goToOrder(order) {
  choose(order);
  reveal(order.tasks, view.byOrder ? order.index : undefined, [order.deadline]);
}

function goToViolation(violation) {
  Object.assign(view, { order: null, lit: violation.tasks.length ? new Set(violation.tasks) : null });
  showPanel(`Violation ${violation.index + 1}, ${violation.rule}`, [violation.message], violation.tasks);
  reveal(violation.tasks);
}

function search(takeFirst) {
  const text = byId("search").value.trim();
  choose(null);
  if (!text) return byId("matches").replaceChildren();
  const { found, exact } = findOrders(text);
  showMatches(found);
  if (found.length && (exact || takeFirst)) goToOrder(found[0]);
  else view.lit = new Set(found.flatMap((order) => order.tasks));
}

function clearChoice() {
  byId("search").value = "";
  search(false);
}

function showRows(byOrder) {
  view.byOrder = byOrder;
  byId("by-order").setAttribute("aria-pressed", byOrder);
  byId("by-machine").setAttribute("aria-pressed", !byOrder);
  scroller.scrollTop = 0;
  setRows();
  stackRows();
  render();
  if (view.order) goToOrder(view.order);
}

function fit() {
  setRange(...whole);
  redraw();
}

function printLists() {
  document.body.classList.add("lists-only");
  window.print();
}

const BUTTONS = {
  "by-machine": () => showRows(false),
  "by-order": () => showRows(true),
  "zoom-in": () => zoom(2),
  "zoom-out": () => zoom(1 / 2),
  "zoom-fit": fit,
  "print-lists": printLists,
  "all-machines": () => (setRows(), redraw()),
  clear: clearChoice,
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  if (button.id) return BUTTONS[button.id]();
  const order = orders[button.dataset.order], violation = violations[button.dataset.violation];
  if (order) goToOrder(order);
  if (violation) goToViolation(violation);
  if (order || violation) scroller.scrollIntoView({ block: "nearest" });
});
document.addEventListener("keydown", (event) => event.key === "Escape" && clearChoice());
byId("search").addEventListener("input", () => search(false));
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && search(true));
scroller.addEventListener("scroll", redraw);
window.addEventListener("resize", redraw);
new ResizeObserver(redraw).observe(scroller);

let foldedBeforePrint = [];
window.addEventListener("beforeprint", () => {
  foldedBeforePrint = [...document.querySelectorAll("details:not([open])")];
  openLists();
  for (const details of foldedBeforePrint) details.open = true;
  printing = true;
  render();
});
window.addEventListener("afterprint", () => {
  for (const details of foldedBeforePrint) details.open = false;
  document.body.classList.remove("lists-only");
  printing = false;
  redraw();
});

/** A large plan opens on its first stretch, at a scale where a typical bar shows its name. */
function firstLook() {
  if (tasks.length <= OPEN_UP_TO) return fit();
  const lengths = Float64Array.from(tasks, (task) => task.last - task.first).filter(Boolean).sort();
  const length = (lengths[lengths.length >> 1] * (scroller.clientWidth || 1000)) / 56;
  if (!(length < (whole[1] - whole[0]) / 2)) return fit();
  const first = Math.max(data.now ?? -Infinity, tasks.reduce((least, task) => Math.min(least, task.first), Infinity));
  setRange(...padded(first, tickAt(placeOf(first) + length), 0.04));
  redraw();
}

showLegend();
firstLook();
showRows(false);
