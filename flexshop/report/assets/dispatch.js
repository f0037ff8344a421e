// A list for each machine. In a large plan, each is built only when it is opened or printed.
const OPEN_UP_TO = 300;

const dispatchLists = machines.filter((machine) => machine.tasks.length).map((machine) => {
  const count = element("span", { className: "quiet" }, counted(machine.tasks.length, "task"));
  const list = element("details", {}, element("summary", {}, element("b", {}, rowName(machine)), count));
  list.classList.toggle("short", machine.tasks.length <= 20);
  list.addEventListener("toggle", () => list.open && fillList(list, machine));
  byId("lists").append(list);
  return { list, machine };
});

function fillList(list, machine) {
  if (list.querySelector("table")) return;
  const columns = ["start", "end", "order", "product", "step", "operation", "quantity", "part", "note"];
  const table = taskTable(machine.tasks, columns);
  // In the table's head, the machine's name repeats on each printed page.
  const asOf = element("span", { className: "quiet" }, data.now === null ? "" : ` as of ${showMoment(data.now)}`);
  table.tHead.prepend(element("tr", { className: "caption" }, element("th", { colSpan: columns.length }, rowName(machine), asOf)));
  list.append(table);
}

function openLists() {
  for (const { list, machine } of dispatchLists) {
    fillList(list, machine);
    list.open = true;
  }
}

if (tasks.length <= OPEN_UP_TO) openLists();
