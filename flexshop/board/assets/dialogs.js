// Handing out, the history, and the settings.
import { attempt, restore, summaryOf } from "./actions.js";
import { call, download } from "./api.js";
import { button, closeDialog, make, openDialog, showStamp, toast } from "./dom.js";
import { openForm } from "./forms.js";
import { saveSettings, settings, shown, state, usualPrice } from "./state.js";

const PAGE = 30; // plans of the history

/** The address of a list on the floor. `which` is { machine }, { resource }, or {} for the page to choose from. */
export function floorAddress(which, outside) {
  return `${new URL("floor", outside ?? location.href)}#${new URLSearchParams({ token: state.board.floorToken, ...which })}`;
}

export function openHandOut() {
  const { current, draft, board } = state, { machines, people } = current.chart;
  const days = make("select", { ariaLabel: "Tasks to list", hidden: !current.data.dated }, new Option("All tasks", ""), new Option("The first day", 1), new Option("The first two days", 2), new Option("The first week", 7));
  const file = (form, name, meaning) => button([make("b", name), make("span.quiet", meaning)], attempt(() => download(`plans/${current.id}/plan.${form}`, { days: days.value })), "tile");
  const lists = [{}, ...machines.map(({ id }) => ({ machine: id })), ...people.map(({ id }) => ({ resource: id }))];
  const list = make("select", { ariaLabel: "List", onchange: () => link() }, lists.map((each) => new Option(each.machine ?? each.resource ?? "Choose on the tablet")));
  const address = make("input", { readOnly: true, ariaLabel: "Address of the list", onfocus: () => address.select() });
  const open = make("a.button", { target: "_blank" }, "Open");
  function link() {
    address.value = floorAddress(lists[list.selectedIndex], board.address);
    open.href = floorAddress(lists[list.selectedIndex]);
  }
  function copy({ target }) {
    address.select();
    if (document.execCommand("copy")) target.textContent = "Copied"; // the newer call needs HTTPS
  }
  link();
  openDialog(
    `Hand out plan ${current.number}`,
    draft && make("p.remark", "This is the current plan. To hand out the draft, accept it first."),
    make("div.row", make("h3", "Download"), days),
    make("div.tiles.pairs", file("xlsx", "Dispatch lists", "Excel, a page for each machine"), file("html", "Report", "The chart and the lists, to print or send"),
      file("csv", "Tasks", "CSV, for another program"), file("json", "Plan file", "JSON, for flexshop itself")),
    make("h3", "On a tablet"),
    make("p.quiet", "One machine's or person's list. It follows the current plan by itself, and can change nothing."),
    make("div.row", list, address, button("Copy", copy), open),
    !board.address && make("p.hint", "Only this computer reaches the board now. For a tablet, start it with flexshop serve --host 0.0.0.0"),
  );
}

export async function openHistory() {
  const body = make("tbody"), more = button("Show earlier plans", attempt(extend), "link.more");
  const row = (plan) => make("tr",
    make("td", make("b", `Plan ${plan.number}`), make("p.quiet", showStamp(plan.accepted))),
    make("td", summaryOf(plan.actions), make("p.quiet", `as of ${plan.now}`)),
    make("td.number", plan.cost.toLocaleString("en", { minimumFractionDigits: plan.cost % 1 ? 2 : 0 })),
    make("td.number", String(plan.missed)),
    make("td.number", plan.id === state.current.id ? make("span.tag", "Current") : button("Bring back", attempt(() => (closeDialog(), restore(plan.id))), "writes")));
  async function extend() {
    const plans = await call("GET", "plans", { query: { limit: PAGE, skip: body.rows.length } });
    body.append(...plans.map(row));
    more.hidden = plans.length < PAGE;
  }
  await extend();
  openDialog(
    "Accepted plans",
    make("p.quiet", "A plan that you bring back opens as a draft. It knows nothing of what was reported after it."),
    make("table", make("thead", make("tr", make("th", "Accepted"), make("th", "What led to it"), make("th.number", "Cost"), make("th.number", "Missed"), make("th"))), body),
    more,
  ).classList.add("wide");
}

export function openSettings() {
  const times = [[1, "1 second"], [3, "3 seconds"], [10, "10 seconds"], [60, "1 minute"], [300, "5 minutes"]];
  const fields = [
    { name: "changeCost", label: "Price of moving a step", type: "amount", optional: true, wide: true,
      hint: `A step moves only if it must, or if that saves more than this. A higher price gives a calmer floor. Empty: 0.5% of a typical order's cost, now ${usualPrice(shown())}.` },
    { name: "searchTime", label: "Search for up to", type: "count", options: times, wide: true, hint: "For a file, and for Search for a better plan. You can always stop early." },
  ];
  const submit = (values) => (saveSettings(values), toast("The settings are saved."));
  openForm({ title: "Settings", intro: "They hold for what you do in this browser.", fields, given: settings, action: "Save", submit });
}
