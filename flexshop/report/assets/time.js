// Ticks as people read them. A dated tick is a minute in UTC, and `data.offsets` turns it into the shop's wall clock.
const data = JSON.parse(document.getElementById("data").textContent);
const DAY = 1440;
const FOR_GOOD = 2 ** 59;

/** The number of leading items for which `isBefore` holds. */
function bisect(items, isBefore) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isBefore(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

const offsetAt = (tick) => data.offsets[Math.max(0, bisect(data.offsets, ([since]) => since <= tick) - 1)][1];
const wallDate = (tick) => new Date((tick + offsetAt(tick)) * 60000);
const tickOfWall = (wall) => wall - offsetAt(wall - offsetAt(wall));

function showMoment(tick) {
  return data.dated ? wallDate(Math.round(tick)).toISOString().slice(0, -8).replace("T", " ") : String(Math.round(tick));
}

function showSpan(start, end) {
  if (end >= FOR_GOOD) return `from ${showMoment(start)}, for good`;
  const [first, last] = [showMoment(start), showMoment(end)];
  return `${first} to ${data.dated && first.slice(0, 10) === last.slice(0, 10) ? last.slice(11) : last}`;
}

function showDay(tick) {
  const [weekday, day, month] = wallDate(tick).toUTCString().replace(",", "").split(" ");
  return `${weekday} ${Number(day)} ${month}`;
}

/** Round moments between `from` and `to`, at least `least` apart, each as [tick, label]. */
function axisMarks(from, to, least) {
  const decimal = (size) => [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(size))).find((m) => m >= size);
  const minutes = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, DAY, 2 * DAY].find((size) => size >= least);
  const step = data.dated ? minutes ?? 7 * DAY * decimal(Math.max(1, least / 7 / DAY)) : decimal(Math.max(1, least));
  const origin = data.dated ? 4 * DAY : 0; // a Monday
  const marks = [];
  for (let wall = origin + Math.floor((from + offsetAt(from) - origin) / step) * step; ; wall += step) {
    const tick = tickOfWall(wall);
    if (!(tick <= to) || marks.length > 200) return marks;
    if (tick < from) continue;
    if (!data.dated) marks.push([tick, String(tick)]);
    else if (step >= 28 * DAY) marks.push([tick, showMoment(tick).slice(0, -6)]);
    else marks.push([tick, wall % DAY ? showMoment(tick).slice(-5) : showDay(tick)]);
  }
}
