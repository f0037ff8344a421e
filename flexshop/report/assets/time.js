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

/** Those of some sorted spans that reach into [from, to]. */
const overlapping = (spans, from, to) => spans.slice(bisect(spans, ([, end]) => end <= from), bisect(spans, ([start]) => start <= to));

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
