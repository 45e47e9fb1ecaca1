// The open product's two charts. Plotly reads markup in text, so no user's text is given to it.
"use strict";

// The order stands this many bars to the right of the last day.
const ORDER_OFFSET = 3;
const CONFIG = { displayModeBar: false, responsive: true };

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
const shortDate = dateFormat({ day: "numeric", month: "short" });

function layout(xaxis, yaxis, rest) {
  const axis = { fixedrange: true, automargin: true, gridcolor: colour("grid"), tickcolor: colour("axis"), zeroline: false };
  return {
    margin: { l: 32, r: 8, t: 10, b: 22 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("axis") },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: false,
    hovermode: "x",
    dragmode: false,
    xaxis: { ...axis, showgrid: false, ...xaxis },
    yaxis: { ...axis, ticks: "", ticklabelstandoff: 4, ...yaxis },
    ...rest,
  };
}

function recentDays(chart) {
  const sellOuts = new Map(chart.soldOut.map(([day, ...details]) => [day, details]));
  return chart.sales.map((sales, x) => {
    const [demand = null, inferred, at] = sellOuts.get(x) ?? [];
    const time = Date.parse(chart.first) + x * DAY_MS;
    return { x, time, sales, soldOut: sellOuts.has(x), demand, inferred, at };
  });
}

function describeDay(day) {
  const lines = [dayName(day.time), day.sales === null ? "Closed or unknown" : `Sold ${plain(day.sales)}`];
  if (day.soldOut) lines.push(`Sold out${day.at ? ` at ${day.at}` : ""}${day.inferred ? " (inferred)" : ""}`);
  if (day.demand !== null) lines.push(`Estimated demand ${plain(day.demand)}`);
  return lines.join("<br>");
}

function salesTraces(days) {
  const x = days.map((day) => day.x);
  const empty = days.filter((day) => day.soldOut && day.sales === 0);
  const sales = {
    name: "sales",
    type: "bar",
    x,
    y: days.map((day) => day.sales ?? 0),
    marker: {
      color: days.map((day) => colour(day.soldOut ? "sold-out" : "sold")),
      pattern: { shape: days.map((day) => (day.inferred ? "/" : "")), size: 4, solidity: 0.6 },
    },
    hovertext: days.map(describeDay),
    hoverinfo: "text",
  };
  const hidden = {
    name: "hidden demand",
    type: "bar",
    x,
    y: days.map((day) => Math.max((day.demand ?? 0) - day.sales, 0)),
    marker: { color: colour("hidden-demand") },
    hoverinfo: "skip",
  };
  // A day with nothing to sell has no bar to colour.
  const emptyShelves = {
    name: "empty shelf",
    mode: "markers",
    x: empty.map((day) => day.x),
    y: empty.map(() => 0),
    marker: { color: colour("sold-out"), size: 5, symbol: "square" },
    cliponaxis: false,
    hoverinfo: "skip",
  };
  return [sales, hidden, emptyShelves];
}

function orderTraces(order, x, top) {
  const bounded = order.high !== null;
  const range = {
    name: "interval",
    mode: "lines+markers",
    x: [x, x],
    y: [order.low, bounded ? order.high : top],
    line: { color: colour("order"), width: 2, dash: bounded ? "solid" : "dot" },
    marker: {
      size: 9,
      symbol: ["line-ew", bounded ? "line-ew" : "triangle-up"],
      line: { color: colour("order"), width: 2 },
    },
    cliponaxis: false,
    hoverinfo: "skip",
  };
  const point = {
    name: "order",
    mode: "markers+text",
    x: [x],
    y: [order.order],
    text: [` ${plain(order.order)}`],
    textposition: "middle right",
    textfont: { color: colour("order"), size: 13, weight: 700 },
    marker: { color: colour("order"), size: 11 },
    cliponaxis: false,
    hovertext: [`Order ${plain(order.order)}<br>${interval(order)}`],
    hoverinfo: "text",
  };
  return order.order === null ? [] : interval(order) ? [range, point] : [point];
}

function drawHistory(order, chart) {
  const days = recentDays(chart);
  const x = days.length - 1 + ORDER_OFFSET;
  const highest = Math.max(order.order, order.low, ...days.map((day) => day.demand ?? day.sales));
  // Ticks fall on the weekday that is ordered for, and keep clear of the order's own.
  const ticks = days.filter((day) => (orderDay - day.time) % (7 * DAY_MS) === 0 && x - day.x > 5);
  const xaxis = {
    range: [-1, x + 1],
    tickvals: [...ticks.map((day) => day.x), x],
    ticktext: [...ticks.map((day) => shortDate(day.time)), shortDate(orderDay)],
    tickangle: 0,
    ticks: "outside",
    ticklen: 3,
  };
  const margin = { l: 32, r: 16 + 8 * plain(order.order).length, t: 10, b: 24 };
  byId("history").querySelector(".inferred").hidden = !days.some((day) => day.inferred);
  Plotly.react(
    byId("history").querySelector(".plot"),
    [...salesTraces(days), ...orderTraces(order, x, 1.15 * highest || 1)],
    layout(xaxis, { rangemode: "nonnegative" }, { barmode: "stack", bargap: 0.2, margin }),
    CONFIG,
  );
}

function drawCurve(order, { first, step, profit, priced }) {
  const x = profit.map((_, i) => first + i * step);
  const chosen = Math.min(Math.max(Math.round((order.order - first) / step), 0), x.length - 1);
  const hovertemplate = "Order %{x:,.4~r}<br>Expected profit %{y:,.2f}<extra></extra>";
  const curve = {
    name: "profit",
    mode: "lines",
    x,
    y: profit,
    line: { color: colour("axis"), width: 2 },
    hovertemplate,
  };
  const point = {
    name: "order",
    mode: "markers+text",
    x: [x[chosen]],
    y: [profit[chosen]],
    text: [`Order ${plain(order.order)}`],
    textposition: chosen < 2 ? "top right" : "top center",
    textfont: { color: colour("order"), size: 13, weight: 700 },
    marker: { color: colour("order"), size: 11 },
    cliponaxis: false,
    hoverinfo: "skip",
  };
  byId("curve-unpriced").hidden = priced;
  Plotly.react(
    byId("curve").querySelector(".plot"),
    [curve, point],
    layout({ ticks: "outside", ticklen: 3, nticks: 9 }, { nticks: 5 }, { margin: { l: 32, r: 8, t: 22, b: 22 } }),
    CONFIG,
  );
}

function drawCharts() {
  const order = view.chosen;
  const chart = panel.open && data.charts[order.position];
  if (!chart) return;
  if (chart.sales.length) drawHistory(order, chart);
  if (chart.curve) drawCurve(order, chart.curve);
}

panel.addEventListener("product", drawCharts);
drawCharts();
