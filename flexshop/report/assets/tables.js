// Tasks as a table: an order's route, or a machine's or a person's list.
function taskNotes(task) {
  const { changeover, person, turns } = task;
  const later = person && turns.find((turn) => turn.start >= task.end && turn.person.post === person.post);
  return [
    task.running && "running",
    task.pinned && "pinned",
    task.setupOnly && "set-up only",
    later && `then ${later.person.id}`,
    changeover && !person && `change over to ${familyName(changeover.to)} at ${showListed(changeover.start, task.start)}`,
    task.pauses.length && counted(task.pauses.length, "pause"),
    task.wait && `part waits ${task.waitText}`,
    task.was && wasText(task.whole),
    task.change,
    task.order?.missed && !task.order.due && "missed order",
    task.faults.length && `violation ${task.faults.map((fault) => fault.index + 1).join(", ")}`,
  ].filter(Boolean);
}

/** Paper is narrow, so it does without the month of a day in the next weeks. */
function momentCell(text, tick) {
  const found = data.now <= tick && tick < data.now + 25 * DAY && text.match(/^(\D{3} \d+)( \D{3})(.*)/);
  return found ? element("span", {}, found[1], element("span", { className: "month" }, found[2]), found[3]) : text;
}

/** A deadline at midnight is the day that ends then. */
function dueCell({ order }) {
  if (!order?.due) return "";
  const isDay = order.due.endsWith(" 24:00"), moment = showListed(order.deadline - isDay);
  return element("span", {}, momentCell(isDay ? moment.slice(0, -6) : moment, order.deadline), order.missed ? element("b", { className: "kind" }, "late") : "");
}

const infoLabels = [...new Set(orders.flatMap((order) => order.info?.map(([name]) => name) ?? []))];
const COLUMNS = {
  start: ["Start", (task) => momentCell(showListed(task.start), task.start)],
  end: ["End", (task) => momentCell(showListed(task.end, task.start), task.end)],
  machine: ["Machine", (task) => task.machine.id],
  order: ["Order", (task) => (task.order ? buttonFor("order", task.order, task.order.id, { className: "link" }) : stock.id)],
  product: ["Product", (task) => task.order?.product ?? ""],
  step: ["Step", (task) => task.step],
  operation: ["Operation", (task) => task.operation],
  quantity: ["Qty", (task) => task.order?.quantity ?? ""],
  part: ["Part", (task) => task.part],
  due: ["Due", dueCell],
  next: ["Next step", (task) => task.next],
  operator: ["Operator", (task) => task.operator ?? ""],
  tool: ["Tools", (task) => task.tools ?? ""],
  info: [infoLabels.length <= 3 ? infoLabels.join(" · ") : "Info", (task) => task.order?.info?.map(([, value]) => value).join(" · ") ?? ""],
  note: ["Note", (task) => taskNotes(task).join("; ")],
};

const ROUTE_COLUMNS = ["step", "operation", "machine", "start", "end", "part", "operator", "tool", "note"];
const MACHINE_COLUMNS = ["start", "end", "order", "product", "step", "operation", "quantity", "part", "due", "next", "operator", "tool", "info", "note"];
const PERSON_COLUMNS = ["start", "end", "machine", ...MACHINE_COLUMNS.slice(2).filter((name) => name !== "operator")];
const listColumns = (row) => (row.post ? PERSON_COLUMNS : MACHINE_COLUMNS);

/** A column that is empty in every row is left out. */
function taskTable(rows, names) {
  const columns = names.filter((name) => rows.some((task) => COLUMNS[name][1](task) !== ""));
  const head = element("tr", {}, ...columns.map((name) => element("th", { className: name }, COLUMNS[name][0])));
  const body = element("tbody", {});
  for (const task of rows) body.append(element("tr", {}, ...columns.map((name) => element("td", { className: name }, COLUMNS[name][1](task)))));
  return element("table", { className: "tasks" }, element("thead", {}, head), body);
}
