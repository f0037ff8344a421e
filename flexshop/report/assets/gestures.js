// Mouse, touch and keys on the chart. Moving up and down is the browser's own scrolling.
const pointers = new Map(); // where each pressed pointer is
let travelled = 0;

function zoom(factor, about = (view.low + view.high) / 2) {
  const scale = Math.max(1 / factor, SHORTEST / (view.high - view.low));
  setRange(about - (about - view.low) * scale, about + (view.high - about) * scale);
  redraw();
}

function pan(pixels) {
  const shift = placeUnder(pixels) - placeUnder(0);
  setRange(view.low + shift, view.high + shift);
  redraw();
}

const thingUnder = (event) => thingAt(event.offsetX, event.offsetY, event.pointerType === "touch" ? 12 : 3);

function point(event) {
  const thing = event && thingUnder(event), task = thing?.task ?? null;
  showTip(thing, event?.clientX, event?.clientY);
  canvas.style.cursor = orderOf(thing) ? "pointer" : "";
  if (task !== view.hovered && (task?.was || view.hovered?.was)) redraw();
  view.hovered = task;
}

const orderOf = (thing) => thing?.task?.order ?? thing?.due?.[0] ?? (view.byOrder && orders[thing?.row?.index]) ?? null;

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  travelled = pointers.size ? Infinity : 0;
  pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  canvas.setPointerCapture(event.pointerId);
});

canvas.addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId), here = { x: event.offsetX, y: event.offsetY };
  if (!last) return point(event);
  const other = [...pointers.values()].find((each) => each !== last);
  pointers.set(event.pointerId, here);
  travelled += Math.hypot(here.x - last.x, here.y - last.y);
  if (travelled <= 6) return;
  point(null);
  if (other) {
    const apart = (each) => Math.max(20, Math.hypot(each.x - other.x, each.y - other.y));
    return zoom(apart(here) / apart(last), placeUnder(other.x));
  }
  if (event.pointerType === "mouse") scroller.scrollTop += last.y - here.y;
  pan(last.x - here.x);
});

canvas.addEventListener("pointerup", (event) => {
  if (!pointers.delete(event.pointerId) || travelled > 6) return;
  choose(orderOf(thingUnder(event)) || null);
  point(event); // a finger cannot hover, so a tap shows the tooltip
});

canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
canvas.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && point(null));
canvas.addEventListener("dblclick", (event) => zoom(2, placeUnder(event.offsetX)));
document.addEventListener("pointerdown", () => point(null), true);
document.addEventListener("scroll", () => point(null), true);

canvas.addEventListener("wheel", (event) => {
  const unit = event.deltaMode ? 30 : 1, sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
  if (event.ctrlKey || event.metaKey) zoom(Math.exp(-Math.max(-50, Math.min(50, event.deltaY * unit)) / 150), placeUnder(event.offsetX));
  else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) pan(sideways * unit);
  else return;
  event.preventDefault();
}, { passive: false });

canvas.addEventListener("keydown", (event) => {
  const action = {
    ArrowLeft: () => pan(-80), ArrowRight: () => pan(80), "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
