// The plan as linked objects, and what the reader is looking at.
const machines = data.machines.map((machine, index) => ({ ...machine, index, offShift: data.shifts[machine.shifts], tasks: [] }));
const orders = data.orders.map((order, index) => ({ ...order, index, missed: "late" in order, tasks: [] }));
const tasks = data.tasks.map(([machine, order, part, step, operation, start, end, running, pauses]) => ({
  machine: machines[machine], order: orders[order], part, step, operation, start, end, running, pauses,
  first: Math.min(start, end), last: Math.max(start, end), // an invalid plan may end a task before it starts
  was: null, change: null, faults: [],
}));
const movedTasks = data.moves.map(([task, machine, start]) => Object.assign(tasks[task], { was: { machine: machines[machine], start } }));
for (const change of ["added", "restarted"]) for (const task of data[change]) tasks[task].change = change;
const violations = data.violations.map((violation, index) => ({ ...violation, index, tasks: violation.tasks.map((task) => tasks[task]) }));
for (const violation of violations) for (const task of violation.tasks) task.faults.push(violation);

const stock = { id: "(stock)", tasks: [] };
for (const task of [...tasks].sort((a, b) => a.first - b.first || a.last - b.last || a.step - b.step)) {
  task.machine.tasks.push(task);
  (task.order ?? stock).tasks.push(task);
}
const orderRows = stock.tasks.length ? [...orders, stock] : orders;
const byDeadline = orders.filter((order) => "deadline" in order).sort((a, b) => a.deadline - b.deadline);

const view = {
  byOrder: false,
  rows: [],
  low: 0, // the stretch in sight, as places on the axis
  high: 1,
  from: 0, // and as ticks
  to: 1,
  choice: {}, // { order }, { machine }, { violation } or { found }
  order: null, // the one whose route is lit
  lit: null, // a set of tasks; all others are dimmed
  hovered: null,
};

const rowOf = (task) => (view.byOrder ? task.order ?? stock : task.machine).place;
const isNarrowed = () => !view.byOrder && view.rows.length < machines.length;

/** Give the chart all its rows, or only the machines where these tasks are and were. */
function setRows(only) {
  const used = new Set(only?.flatMap((task) => [task.machine, task.was?.machine]));
  placeRows(view.byOrder ? orderRows : used.size ? machines.filter((machine) => used.has(machine)) : machines);
}

function placeRows(rows) {
  for (const machine of machines) machine.place = undefined;
  view.rows = rows;
  view.rows.forEach((row, place) => (row.place = place));
}

/** Tasks of one row that overlap share its height, so that none hides another. */
function stackRows() {
  for (const row of view.rows) {
    let cluster = [], ends = [];
    const close = () => cluster.forEach((task) => (task.levels = ends.length));
    for (const task of row.tasks) {
      [task.level, task.levels] = [0, 1];
      if (task.first === task.last) continue;
      if (ends.every((end) => end <= task.first)) {
        close();
        [cluster, ends] = [[], []];
      }
      const free = ends.findIndex((end) => end <= task.first);
      task.level = free >= 0 ? free : Math.min(ends.length, 3);
      ends[task.level] = Math.max(task.last, ends[task.level] ?? -Infinity);
      cluster.push(task);
    }
    close();
  }
}

/** As { order } or { machine }: those whose id holds the text, an exact match first; then orders by product or part. */
function find(text) {
  const wanted = text.toLowerCase();
  const rank = ({ id, product, part }) => [
    id === text,
    id.toLowerCase() === wanted,
    id.toLowerCase().includes(wanted),
    [product, part].some((name) => name?.toLowerCase().includes(wanted)),
  ].indexOf(true);
  const ranked = [...orders.map((order) => [rank(order), { order }]), ...machines.map((machine) => [rank(machine), { machine }])];
  const found = ranked.filter(([place]) => place >= 0).sort((a, b) => a[0] - b[0]);
  return { found: found.map(([, each]) => each), exact: found.length === 1 || found[0]?.[0] <= 1 };
}
