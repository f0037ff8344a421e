// One machine's or person's list. It looks at the board every few seconds, and follows the current plan.
import { call, keepLooking } from "./api.js";
import { button, byId, capital, fill, make, showStamp } from "./dom.js";

let fetched = {}; // `list`, and as its `key` the plan's id and the address's #
let drawn = {}; // that `list` and `hash`, and how many of the tasks were `past`

function dayOf(moment) {
  if (!moment.includes(" ")) return "";
  return new Date(`${moment.slice(0, 10)}T12:00`).toLocaleDateString("en-GB", { weekday: "long", day: "numeric", month: "long" });
}

const hourOf = (moment) => moment.split(" ").at(-1);
const brief = (moment) => (dayOf(moment) ? `${dayOf(moment).replace(/(\w{3})[a-z]*,?/gi, "$1")} ${hourOf(moment)}` : moment);

/** How many of the first tasks should have ended by now. None, if the clock is past them all, as for an old plan. */
function countPast({ tasks = [], timezone }) {
  const now = new Date().toLocaleString("sv", { timeZone: timezone ?? undefined }).slice(0, 16);
  return Math.max(0, tasks.findIndex(({ end }) => !dayOf(end) || end.slice(0, 16) > now));
}

function card(task, ofMachine, isPast) {
  const tag = (name, text) => task[name] && make(`span.tag.${name}`, text), note = task.note.replace(/^running(; )?/, "");
  const facts = [ofMachine && task.operator, task.tools && `Tools: ${task.tools}`, task.due && `Due ${brief(task.due)}`, `Next: ${task.next_step}`, ...Object.entries(task.info).map(([label, value]) => `${label}: ${value}`)];
  return make(`article.task${isPast ? ".past" : task.running ? ".running" : task.changed ? ".changed" : ""}`,
    make("p.when", make("b", hourOf(task.start)), make("span.quiet", `to ${dayOf(task.end) === dayOf(task.start) ? hourOf(task.end) : brief(task.end)}`)),
    make("div",
      make("h3", task.order ?? "For stock", task.order && make("span.what", `${task.quantity} × ${task.product}`), !isPast && tag("running", "Running"), tag("changed", "Changed"), tag("late", "Late")),
      make("p", `Step ${task.step}, ${task.operation}`, !ofMachine && [" on ", make("b", task.machine)], note && make("b", ` · ${capital(note)}`)),
      make("p.quiet", facts.filter(Boolean).join(" · "))));
}

function taskList({ tasks, count }, ofMachine, past) {
  const isFirstOfDay = (task, index) => !index || dayOf(task.start) !== dayOf(tasks[index - 1].start);
  return [
    tasks.map((task, index) => [
      past > 0 && index === past && make("p", { id: "present" }, "By the plan, the tasks above have ended"),
      isFirstOfDay(task, index) && make("h2", dayOf(task.start) || "Tasks"),
      card(task, ofMachine, index < past),
    ]),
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
  const wanted = new URLSearchParams(hash.slice(1)), query = { machine: wanted.get("machine"), resource: wanted.get("resource") };
  const name = query.machine ?? query.resource, path = `plans/${current.id}/list`;
  const key = current.id + hash, list = fetched.key === key ? fetched.list
    : await call("GET", path, { query }).catch((error) => (error.status === 422 ? call("GET", path) : Promise.reject(error)));
  const past = countPast(list), before = drawn;
  if (hash !== location.hash || (drawn.list === list && drawn.past === past)) return;
  [fetched, drawn] = [{ key, list }, { list, past, hash }];
  document.title = `${(byId("name").textContent = list.tasks ? name : "Choose a list")} · flexshop`;
  byId("plan").textContent = `Plan ${current.number}, accepted ${showStamp(current.accepted)}`;
  byId("other").hidden = !list.tasks;
  fill(byId("list"), list.tasks ? taskList(list, !!query.machine, past) : [name && make("p.remark", `The current plan has no ${name}.`), choices(list)]);
  if (hash !== before.hash || past !== before.past) past ? byId("present").scrollIntoView() : scrollTo(0, 0);
}

const onReached = (isReached) => (byId("offline").hidden = isReached);
byId("other").onclick = () => (location.hash = "");
addEventListener("hashchange", () => look().catch(() => onReached(false)));
keepLooking(look, () => 2000, onReached);
