// One machine's or person's list. It looks at the board every few seconds, and follows the current plan.
import { call, keepLooking } from "./api.js";
import { button, byId, capital, fill, make, showStamp } from "./dom.js";

let drawn = null; // the plan's id and the address's #

function dayOf(moment) {
  if (!moment.includes(" ")) return "";
  return new Date(`${moment.slice(0, 10)}T12:00`).toLocaleDateString("en-GB", { weekday: "long", day: "numeric", month: "long" });
}

const hourOf = (moment) => moment.split(" ").at(-1);
const brief = (moment) => (dayOf(moment) ? `${dayOf(moment).replace(/(\w{3})[a-z]*,?/gi, "$1")} ${hourOf(moment)}` : moment);

function card(task, ofMachine) {
  const tag = (name, text) => task[name] && make(`span.tag.${name}`, text), note = task.note.replace(/^running(; )?/, "");
  const facts = [ofMachine && task.operator, task.tools && `Tools: ${task.tools}`, task.due && `Due ${brief(task.due)}`, `Next: ${task.next_step}`, ...Object.values(task.info)];
  return make(`article.task${task.running ? ".running" : task.changed ? ".changed" : ""}`,
    make("p.when", make("b", hourOf(task.start)), make("span.quiet", `to ${dayOf(task.end) === dayOf(task.start) ? hourOf(task.end) : brief(task.end)}`)),
    make("div",
      make("h3", task.order ?? "For stock", task.order && make("span.what", `${task.quantity} × ${task.product}`), tag("running", "Running"), tag("changed", "Changed"), tag("late", "Late")),
      make("p", `Step ${task.step}, ${task.operation}`, !ofMachine && [" on ", make("b", task.machine)], note && make("b", ` · ${capital(note)}`)),
      make("p.quiet", facts.filter(Boolean).join(" · "))));
}

function taskList({ tasks, count }, ofMachine) {
  const isFirstOfDay = (task, index) => !index || dayOf(task.start) !== dayOf(tasks[index - 1].start);
  return [
    tasks.map((task, index) => [isFirstOfDay(task, index) && make("h2", dayOf(task.start) || "Tasks"), card(task, ofMachine)]),
    !count && make("p", "No work is planned here."),
    count > tasks.length && make("p.quiet", `These are the first ${tasks.length} of ${count.toLocaleString("en")} tasks.`),
  ];
}

function choices({ machines, resources }) {
  const tiles = (title, kind, ids) => ids.length > 0
    && [make("h2", title), make("div.tiles", ids.map((id) => button(id, () => (location.hash = new URLSearchParams({ [kind]: id })), "tile")))];
  return [tiles("Machines", "machine", machines), tiles("People and tools", "resource", resources)];
}

async function look() {
  const { current } = await call("GET", "board"), { hash } = location;
  if (!current) return fill(byId("list"), make("p", "No plan has been accepted yet. The lists will appear here by themselves."));
  if (drawn === current.id + hash) return;
  const wanted = new URLSearchParams(hash.slice(1)), query = { machine: wanted.get("machine"), resource: wanted.get("resource") };
  const name = query.machine ?? query.resource, path = `plans/${current.id}/list`;
  const list = await call("GET", path, { query }).catch((error) => (error.status === 422 ? call("GET", path) : Promise.reject(error)));
  if (hash !== location.hash) return;
  drawn = current.id + hash;
  document.title = `${(byId("name").textContent = list.tasks ? name : "Choose a list")} · flexshop`;
  byId("plan").textContent = `Plan ${current.number}, accepted ${showStamp(current.accepted)}`;
  byId("other").hidden = !list.tasks;
  fill(byId("list"), list.tasks ? taskList(list, !!query.machine) : [name && make("p.remark", `The current plan has no ${name}.`), choices(list)]);
}

const onReached = (isReached) => (byId("offline").hidden = isReached);
byId("other").onclick = () => (location.hash = "");
addEventListener("hashchange", () => look().then(() => scrollTo(0, 0), () => onReached(false)));
keepLooking(look, () => 2000, onReached);
