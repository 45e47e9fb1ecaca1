// The table of orders. Users' text reaches the page through textContent only.
"use strict";

// A row of the data, as page.py writes it. Orders for later days follow these fields.
const FIELDS = [
  "location", "sku", "mark", "note", "name", "unit", "packs", "order", "target", "low", "high",
  "demand", "profit", "waste", "short", "earlier", "earlierSoldOut", "delivery",
];
const TEXT_FIELDS = 7;
// Rows drawn at a time. More makes typing in the search box lag.
const ROWS_AT_A_TIME = 200;
// About sixty sheets of paper.
const ROWS_PRINTED = 3000;
const DAY_MS = 86400000;

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const orderDay = Date.parse(document.body.dataset.day);
const stepMs = document.body.dataset.step * DAY_MS;
const weekly = stepMs > DAY_MS;
const markOptions = new Map([...byId("mark").options].map((option) => [option.value, option]));

// Searching ignores case and accents.
const folded = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const foldedTexts = data.texts.map(folded);

const orders = data.rows.map((row, position) => {
  const order = { position, later: row.slice(FIELDS.length) };
  FIELDS.forEach((field, i) => (order[field] = i < TEXT_FIELDS ? data.texts[row[i]] : row[i]));
  order.foldedSku = foldedTexts[row[1]];
  order.searched = `${order.foldedSku} ${foldedTexts[row[0]]} ${foldedTexts[row[4]]}`;
  // Only a run with stocked goods gives these, the dates as days from the page's.
  if (order.delivery && !["closed", "made_to_order", "no_delivery"].includes(order.mark)) {
    const [placed, comes, last] = order.delivery.map((days) => orderDay + days * DAY_MS);
    order.delivery = { placed, comes, last, stock: order.delivery[3] };
    order.keeps = last - comes >= stepMs || order.delivery.stock > 0;
  } else order.delivery = null;
  order.concern = "concern" in markOptions.get(order.mark).dataset;
  return order;
});
// The others are listed only when asked for.
const hasDelivery = (order) => order.mark !== "no_delivery";
const listed = orders.filter(hasDelivery).length;
const locations = [...new Set(orders.map((order) => order.location))];

const view = { field: "location", descending: false, sorted: orders, matching: [], chosen: null };

function numberFormat(options) {
  const format = new Intl.NumberFormat("en", options);
  return (value) => (value === null ? "–" : format.format(value));
}
const plain = numberFormat({ maximumFractionDigits: 6 });
const whole = numberFormat({ maximumFractionDigits: 0 });
const tenths = numberFormat({ minimumFractionDigits: 1, maximumFractionDigits: 1 });
const money = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const percent = (value) => (value === null ? "–" : `${value}%`);

function dateFormat(options) {
  return new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...options }).format;
}
const dayName = dateFormat({ weekday: "short", day: "numeric", month: "short" });

function dates({ delivery }) {
  if (!delivery) return "";
  const { placed, comes, last } = delivery;
  const on = placed === orderDay ? "" : `on ${dayName(placed)} `;
  return `${on}for ${dayName(comes)}${last > comes ? `, to last until ${dayName(last)}` : ""}`;
}

function interval(order) {
  if (order.low === null || ["closed", "made_to_order", "no_delivery", "inactive", "no_history"].includes(order.mark)) return "";
  if (order.high === null) return `${plain(order.low)} or more`;
  return order.low === order.high ? plain(order.low) : `${plain(order.low)} to ${plain(order.high)}`;
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function chip(order) {
  const label = markOptions.get(order.mark).dataset.label;
  return label ? element("span", order.concern ? "chip concern" : "chip", label) : "";
}

function tableRow(order, previous) {
  const row = element(
    "tr",
    view.field === "location" && previous?.location !== order.location ? "new-location" : "",
    element("td", "location", element("bdi", "name", order.location)),
    element(
      "td",
      "product",
      element("button", "", element("bdi", "name", order.sku)),
      order.name && element("bdi", "name", order.name),
      element("span", "where", "at ", element("bdi", "name", order.location)),
      chip(order),
      element("span", "dates", dates(order)),
      element("span", "why", order.note),
    ),
    element(
      "td",
      "number order",
      order.order === null ? "?" : plain(order.order),
      order.unit && element("bdi", "unit", ` ${order.unit}`),
      order.packs && element("bdi", "packs", ` ${order.packs}`),
    ),
    element("td", "number", interval(order)),
    element("td", "number wide", plain(order.earlier) + (order.earlierSoldOut ? "+" : "")),
    element("td", "number wide profit", money(order.profit)),
    element("td", "number wide", tenths(order.waste)),
    element("td", "number wide", percent(order.short)),
  );
  row.dataset.position = order.position;
  if (order === view.chosen) row.setAttribute("aria-current", "true");
  return row;
}

const tableBody = byId("table").tBodies[0];

function drawRows(limit) {
  const { matching } = view;
  const rows = matching.slice(0, limit).map((order, i) => tableRow(order, matching[i - 1]));
  tableBody.replaceChildren(...rows);
  byId("rest").hidden = matching.length > 0 && rows.length === matching.length;
  byId("more").hidden = !matching.length;
  byId("rest").firstChild.textContent = matching.length
    ? `The first ${whole(rows.length)} of ${whole(matching.length)} are shown. Search, or choose a location.`
    : listed ? "No order matches." : "There is no delivery to order.";
}

function filterRows() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const location = locations[byId("location").selectedIndex - 1];
  const mark = byId("mark").value;
  view.matching = view.sorted.filter(
    (order) =>
      (location === undefined || order.location === location) &&
      (mark || words.length || hasDelivery(order)) &&
      (!mark || order.mark === mark || (mark === "concern" && order.concern)) &&
      words.every((word) => order.searched.includes(word)),
  );
  // Among thousands of codes, "18" is a part of many and the whole of one.
  const exact = (order) => order.foldedSku === words.join(" ");
  if (words.length) view.matching = [...view.matching.filter(exact), ...view.matching.filter((o) => !exact(o))];
  const found = view.matching.length;
  const units = view.matching.reduce((sum, order) => sum + order.order, 0);
  byId("tally").textContent =
    found === listed && view.matching.every(hasDelivery)
      ? ""
      : `${whole(found)} of ${whole(orders.length)}, ${(units < 100 ? plain : whole)(units)} units`;
  drawRows(ROWS_AT_A_TIME);
}

function sortKey(field) {
  if (field === "location") return (order) => order.position;
  if (field !== "sku") return (order) => order[field];
  const skus = [...new Set(orders.map((order) => order.sku))];
  skus.sort(new Intl.Collator("en", { numeric: true }).compare);
  const places = new Map(skus.map((sku, place) => [sku, place]));
  return (order) => places.get(order.sku);
}

function sortRows(field, descending) {
  const key = sortKey(field);
  const sign = descending ? -1 : 1;
  // Missing values come last either way.
  const compare = (a, b) => (a === null) - (b === null) || sign * (a - b);
  Object.assign(view, { field, descending });
  view.sorted = [...orders].sort((a, b) => compare(key(a), key(b)));
  for (const heading of byId("table").tHead.rows[0].cells) {
    if (heading.dataset.field !== field) heading.removeAttribute("aria-sort");
    else heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  }
  filterRows();
}

// A page left over from an earlier morning must not pass for today's.
function showHowFarOff() {
  const now = new Date();
  const days = (orderDay - Date.UTC(now.getFullYear(), now.getMonth(), now.getDate())) / DAY_MS;
  const when = byId("when");
  const ahead = weekly ? Math.ceil(days / 7) || 0 : days;
  when.textContent = new Intl.RelativeTimeFormat("en", { numeric: "auto" }).format(ahead, weekly ? "week" : "day");
  when.classList.toggle("concern", ahead < 0);
  when.hidden = false;
}

byId("location").append(...locations.map((location) => new Option(location)));
for (const id of ["search", "location", "mark"]) byId(id).addEventListener("input", filterRows);
byId("more").addEventListener("click", () => drawRows(tableBody.rows.length + ROWS_AT_A_TIME));
byId("table").tHead.addEventListener("click", ({ target }) => {
  const heading = target.closest("th");
  if (!heading) return;
  const { field } = heading.dataset;
  sortRows(field, field === view.field ? !view.descending : heading.matches(".number"));
});
byId("all-concerns")?.addEventListener("click", () => {
  byId("search").value = byId("location").value = "";
  byId("mark").value = "concern";
  filterRows();
  byId("orders").scrollIntoView();
});
addEventListener("beforeprint", () => drawRows(ROWS_PRINTED));
addEventListener("afterprint", () => drawRows(ROWS_AT_A_TIME));
document.addEventListener("visibilitychange", showHowFarOff);

showHowFarOff();
sortRows("location", false);
