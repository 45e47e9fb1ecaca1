// One product: a panel beside the table on a wide screen, a sheet over it on a narrow one.
"use strict";

const panel = byId("product");
const wideScreen = matchMedia("(min-width: 1100px)");

function facts(order) {
  if (!order.demand) return [];
  const all = [
    ["Target", plain(order.target)],
    [`${document.body.dataset.confidence} interval`, interval(order) || "–"],
    ["Expected demand", plain(order.demand)],
    ["Expected profit", money(order.profit)],
    ["Expected waste", tenths(order.waste)],
    ["Sell-out chance", percent(order.short)],
  ];
  return all.map(([name, value]) => element("div", "", element("dt", "", name), element("dd", "", value)));
}

function advice(order) {
  if (!order.keeps || !order.demand || order.order === null) return "";
  const stock = `About ${tenths(order.delivery.stock)} will still be good when it comes`;
  return `${stock}, and ${tenths(order.waste)} of this order are likely to expire.`;
}

function shelf(chart) {
  if (!chart?.shelf) return "";
  const { now, low, high, gain, priced } = chart.shelf;
  const range = now === low && low === high ? "" : ` (80% range ${low} to ${high})`;
  const earns = `A count is expected to earn ${money(gain)}${priced ? "" : " times the cost of a unit"}.`;
  return `In stock on the order day's morning: about ${now}${range}.${gain ? ` ${earns}` : ""}`;
}

function laterOrders(order) {
  const lastDue = Date.parse(document.body.dataset.lastDue);
  const days = order.later.map((units, i) => `${dayName(lastDue + (i + 1) * stepMs)}: ${plain(units)}`);
  return days.length ? `Then ${days.join(" · ")}` : "";
}

function caveat(order, chart) {
  if (!chart && order.note.startsWith("It is replaced by")) return "";
  if (!chart) {
    return "This product's charts were left out. “nvpipe report --location NAME” draws those of its location.";
  }
  if (!chart.orderNow) return "";
  return `Worked out again from what is stored now, the order is ${chart.orderNow} and its figures differ, so no profit curve is drawn.`;
}

function fillPanel(order) {
  const chart = data.charts[order.position];
  const measure = (order.unit && ` ${order.unit}`) + (order.packs && ` (${order.packs})`);
  const headline = order.order === null ? "No order" : `Order ${plain(order.order)}${measure}`;
  byId("product-name").textContent = order.name ? `${order.name} (${order.sku})` : order.sku;
  byId("product-location").textContent = order.location;
  byId("product-order").replaceChildren(element("strong", "", headline), ` ${dates(order)} `, chip(order));
  byId("product-shelf").textContent = shelf(chart);
  byId("product-advice").textContent = advice(order);
  byId("product-uses").textContent = chart?.uses ?? "";
  byId("product-facts").replaceChildren(...facts(order));
  byId("history-net").hidden = !chart?.net;
  byId("product-later").textContent = laterOrders(order);
  byId("product-note").textContent = order.note;
  byId("product-caveat").textContent = caveat(order, chart);
}

function openProduct(order) {
  view.chosen = order;
  for (const row of tableBody.rows) {
    if (Number(row.dataset.position) === order.position) row.setAttribute("aria-current", "true");
    else row.removeAttribute("aria-current");
  }
  fillPanel(order);
  if (wideScreen.matches) panel.open = true;
  else if (!panel.open) panel.showModal();
  panel.scrollTop = 0;
  panel.dispatchEvent(new Event("product"));
}

function openClicked({ target }) {
  const order = orders[target.closest("[data-position]")?.dataset.position];
  if (order) openProduct(order);
}

function fitScreen() {
  panel.close();
  const first = orders[byId("look").querySelector("li")?.dataset.position];
  const charted = orders.find((order) => hasDelivery(order) && order.position in data.charts);
  if (wideScreen.matches) openProduct(view.chosen ?? first ?? charted ?? orders[0]);
}

tableBody.addEventListener("click", openClicked);
byId("look").addEventListener("click", openClicked);
byId("close").addEventListener("click", () => panel.close());
// Paper is narrow too, but the open product is printed.
wideScreen.addEventListener("change", () => matchMedia("print").matches || fitScreen());
fitScreen();
