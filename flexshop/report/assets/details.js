// The words beside the chart: the tooltip, the lit route and the search's matches.
const byId = (id) => document.getElementById(id);
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** Children that are strings become text, never markup, so any id is safe to show. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function orderButton(order, className) {
  const button = element("button", { className }, order.id);
  button.dataset.order = order.index;
  return button;
}

function orderStanding(order) {
  const facts = [order.due && `due ${order.due}`, order.ends && `ends ${order.ends}`, order.missed && order.late];
  const verdict = order.missed ? "Missed" : order.due ? "On time" : "Deadline not known";
  return `${verdict}: ${facts.filter(Boolean).join(", ")}`;
}

/** Where a moved task was, without the machine or the day where they are the same. */
function wasText({ was, machine, start }) {
  const [before, after] = [showMoment(was.start), showMoment(start)];
  const when = data.dated && before.slice(0, 10) === after.slice(0, 10) ? before.slice(11) : before;
  return `was ${was.machine === machine ? "" : `on ${was.machine.id} `}at ${when}`;
}

function taskNotes(task) {
  return [
    task.running && "running",
    task.pauses.length && counted(task.pauses.length, "pause"),
    task.was && wasText(task),
    task.order?.missed && "missed order",
    task.faults.length && `violation ${task.faults.map((fault) => fault.index + 1).join(", ")}`,
  ].filter(Boolean);
}

function tipLines({ task, due, row, closed, span, machine }) {
  if (row) return [rowName(row), counted(row.tasks.length, "task")];
  if (closed) return [{ offShift: "Closed hours", downtime: "Downtime", breakdowns: "Breakdown" }[closed], `${machine.id}, ${showSpan(...span)}`];
  if (due) {
    const lines = due.slice(0, 6).map((order) => `${order.id} · ${orderStanding(order)}`);
    return [counted(due.length, "deadline"), ...lines, due.length > 6 && `and ${due.length - 6} more`];
  }
  return [
    [task.order?.id ?? "For stock", task.order?.product].filter(Boolean).join(" · "),
    `Step ${task.step}, ${task.operation}, of part ${task.part}`,
    `${task.machine.id}, ${showSpan(task.start, task.end)}`,
    task.running && "Running",
    task.pauses.length && `Pauses ${showSpan(...task.pauses[0])}${task.pauses.length > 1 ? `, and ${task.pauses.length - 1} more` : ""}`,
    task.was && `Moved: ${wasText(task)}`,
    task.order && orderStanding(task.order),
    ...task.faults.slice(0, 4).map((fault) => `Violation ${fault.index + 1}, ${fault.rule}: ${fault.message}`),
  ];
}

function showTip(thing, x, y) {
  const tip = byId("tip");
  tip.hidden = !thing;
  if (!thing) return;
  tip.replaceChildren(...tipLines(thing).filter(Boolean).map((line) => element("p", {}, line)));
  const { clientWidth, clientHeight } = document.documentElement;
  tip.style.left = `${Math.max(4, Math.min(x + 14, clientWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${y + 18 + tip.offsetHeight > clientHeight ? Math.max(4, y - tip.offsetHeight - 12) : y + 18}px`;
}

const COLUMNS = {
  start: ["Start", (task) => showMoment(task.start)],
  end: ["End", (task) => showMoment(task.end)],
  machine: ["Machine", (task) => task.machine.id],
  order: ["Order", (task) => (task.order ? orderButton(task.order, "link") : stock.id)],
  product: ["Product", (task) => task.order?.product ?? ""],
  step: ["Step", (task) => task.step],
  operation: ["Operation", (task) => task.operation],
  quantity: ["Qty", (task) => task.order?.quantity ?? ""],
  part: ["Part", (task) => task.part],
  note: ["Note", (task) => taskNotes(task).join("; ")],
};

function taskTable(rows, columns) {
  const head = element("tr", {}, ...columns.map((name) => element("th", { className: name }, COLUMNS[name][0])));
  const body = element("tbody", {});
  for (const task of rows) body.append(element("tr", {}, ...columns.map((name) => element("td", { className: name }, COLUMNS[name][1](task)))));
  return element("table", { className: "tasks" }, element("thead", {}, head), body);
}

/** The panel under the chart, for an order or a violation. With no title it is hidden. */
function showPanel(title, lines = [], rows = []) {
  byId("route").hidden = title === undefined;
  byId("route").replaceChildren(
    element("div", { className: "tools" }, element("h2", {}, title ?? ""), element("button", { id: "clear" }, "Clear")),
    ...lines.filter(Boolean).map((line) => element("p", {}, line)),
    rows.length ? taskTable(rows, ["step", "operation", "machine", "start", "end", "part", "note"]) : "",
  );
}

function showOrder(order) {
  const wanted = order.product && `${order.quantity} × ${order.product}, cost if missed ${order.cost}`;
  showPanel(`Route of ${order.id}`, [wanted, orderStanding(order), order.reason], order.tasks);
}

function showMatches(found) {
  const count = element("span", { className: "quiet" }, found.length ? `${counted(found.length, "order")} found` : "No order matches.");
  byId("matches").replaceChildren(count, ...found.slice(0, 12).map((order) => orderButton(order, "")), found.length > 12 ? "…" : "");
}

function showLegend() {
  for (const [name, draw] of legendEntries()) {
    const sample = element("canvas", { width: 90, height: 54 }), samplePen = sample.getContext("2d");
    samplePen.scale(3, 3);
    samplePen.textBaseline = "middle";
    draw(samplePen);
    byId("legend").append(element("li", {}, sample, name));
  }
}
