// What the page knows, and what the planner has set in this browser.
export const state = {
  board: null, // the last answer of /api/board
  current: null, // plans, as /api/plans/{id}/view gives them, each with its `frame` and `chart`
  draft: null,
  showsDraft: false,
  answer: null, // what explain or quote said of the draft
  choice: {}, // { order, task }, { machine } or { person }
  job: null, // the solve that this page waits for
  busy: false,
};

const SLOT = "flexshop settings";
export const settings = { freeze: 0, searchTime: 10, ...JSON.parse(localStorage.getItem(SLOT)) };
export const saveSettings = (values) => localStorage.setItem(SLOT, JSON.stringify(Object.assign(settings, values)));

/** The plan on the chart, which is also the one that the next action starts from. */
export const shown = () => (state.showsDraft ? state.draft : state.current);
export const isStale = (draft) => (draft.base ?? null) !== (state.board.current?.id ?? null);
/** The answer to a quote, while its draft is on the chart and its order has not been taken. */
export const openQuotation = () => (state.showsDraft && state.answer?.kind === "quote" ? state.answer : null);
export const changed = () => document.dispatchEvent(new Event("changed"));

/** The present as a tick, while the plan is being worked. Before its start or after its end, the plan's own moment. */
export function present(plan) {
  const { dated, now, span } = plan.data, date = new Date();
  const tick = Math.floor(date / 60000) - (plan.shop.zoned ? 0 : date.getTimezoneOffset());
  return dated && now < tick && tick <= span[1] ? tick : now;
}

/** A tick as the API takes it. The offset tells the two hours apart when the clocks go back. */
export function momentOf(plan, tick) {
  if (!plan.shop.zoned) return wallOf(plan, tick);
  const offset = plan.chart.offsetAt(tick);
  return wallOf(plan, tick) + (offset < 0 ? "-" : "+") + new Date(Math.abs(offset) * 60000).toISOString().slice(11, 16);
}

/** A tick as a form shows it. */
export const wallOf = (plan, tick) => (plan.data.dated ? plan.chart.showMoment(tick).slice(0, 16).replace(" ", "T") : tick);

/** An order's steps, each as { position, number, name, machines }. */
export function stepsOf(plan, order) {
  const { route, numbers } = plan.products.get(order.product);
  return route.map((operation, index) => {
    const [name, machines] = plan.shop.operations[operation];
    return { position: index + 1, number: numbers[index] ?? index + 1, name, machines };
  });
}

/** The price of a change until the planner sets one: enough that no step moves to save a cent. */
export function usualPrice(plan) {
  const costs = plan?.summary.name === "cost" ? plan.shop.orders.map((order) => order.cost + order.late_rate).sort((a, b) => a - b) : [];
  return Math.floor((costs[costs.length >> 1] ?? 0) / 2) / 100;
}

export const orderNamed = (plan, id) => plan.chart.orders.find((order) => order.id === id);
