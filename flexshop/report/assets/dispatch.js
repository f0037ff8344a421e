// A list for each machine. In a large plan, each is built only when it is opened or printed.
const OPEN_UP_TO = 300;

const listWarning = violations.length
  ? `Invalid plan, with ${counted(violations.length, "violation")}. It cannot be run as it stands.`
  : data.checked ? "" : "This plan is not checked, since its problem is not known.";
Object.assign(byId("warning"), { textContent: listWarning, hidden: !listWarning });

const listed = new Set(data.listed?.map((number) => tasks[number]) ?? tasks);
for (const machine of machines) machine.listed = machine.tasks.filter((task) => listed.has(task));

const dispatchLists = machines.filter((machine) => machine.listed.length).map((machine) => {
  const count = element("span", { className: "quiet" }, counted(machine.listed.length, "task"));
  const list = element("details", {}, element("summary", {}, element("b", {}, rowName(machine)), count, printButton(machine, "Print")));
  list.classList.toggle("short", machine.listed.length <= 20);
  list.addEventListener("toggle", () => list.open && fillList(list, machine));
  byId("lists").append(list);
  return { list, machine };
});

function fillList(list, machine) {
  if (list.querySelector("table")) return;
  const table = taskTable(machine.listed, LIST_COLUMNS);
  // In the table's head, the machine's name and the warning repeat on each printed page.
  const asOf = element("span", { className: "quiet" }, data.now === null ? "" : ` as of ${showMoment(data.now)}`);
  const warning = listWarning && element("p", { className: "warning" }, listWarning);
  table.tHead.prepend(element("tr", { className: "caption" }, element("th", { colSpan: LIST_COLUMNS.length }, rowName(machine), asOf, warning)));
  list.append(table);
}

function openLists() {
  for (const { list, machine } of dispatchLists) {
    if (list.classList.contains("left-out")) continue;
    fillList(list, machine);
    list.open = true;
  }
}

/** Print the dispatch lists alone: all of them, or one machine's. */
function printLists(only) {
  for (const { list, machine } of dispatchLists) list.classList.toggle("left-out", !!only && machine !== only);
  document.body.classList.add("lists-only");
  window.print();
}

function endPrintingLists() {
  for (const { list } of dispatchLists) list.classList.remove("left-out");
  document.body.classList.remove("lists-only");
}

if (tasks.length <= OPEN_UP_TO) openLists();
