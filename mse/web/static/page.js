// Lays out what the server sends. Every text and every number comes from the server, and is only ever set as text.
"use strict";

const RETRY_MILLISECONDS = 1000;

const tab = crypto.randomUUID();
const byId = (id) => document.getElementById(id);
let page; // the parts that never change
let asked = 0; // the number of this tab's latest question
let refused = 0; // the number of the latest question that the server did not take
let table = "statistics";
let looking = new AbortController();

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

class Refusal extends Error {}

async function post(action, body = {}, options = {}) {
  const response = await fetch(action, { method: "POST", body: JSON.stringify({ tab, ...body }), ...options });
  const reply = await response.json();
  if (!response.ok) throw new Refusal(reply.error);
  return reply;
}

function showError(error) {
  byId("error").textContent = error instanceof Refusal ? error.message : page.texts.lost;
}

function act(action, body) {
  byId("error").textContent = "";
  return post(action, body).catch(showError);
}

// The question

function fillForm(candidate, entries = {}) {
  byId("procedure").value = candidate;
  const { groups } = page.procedures.find((procedure) => procedure.name === candidate);
  const fieldsets = groups.map((group) => {
    const fields = group.fields.map((field) => {
      const input = element("input", { name: field.key, defaultValue: field.text, placeholder: field.if_empty });
      input.maxLength = 100;
      input.value = entries[field.key] ?? field.text;
      return element("label", {}, field.label, input);
    });
    const notes = group.notes.map((note) => element("p", { className: "small" }, note));
    return element("fieldset", {}, element("legend", {}, group.title), ...fields, ...notes);
  });
  byId("form").replaceChildren(...fieldsets);
  ask();
}

// Until the answer to what is in the form arrives, the old answer is faded and cannot be pinned.
function markStale(status) {
  document.body.dataset.stage = "stale";
  byId("status").textContent = status;
  byId("pin").disabled = true;
}

async function ask() {
  const entries = {};
  for (const input of byId("form").querySelectorAll("input")) {
    const isChanged = input.value !== input.defaultValue;
    input.classList.toggle("changed", isChanged);
    if (isChanged) entries[input.name] = input.value;
  }
  const question = { candidate: byId("procedure").value, entries };
  sessionStorage.setItem(location.pathname, JSON.stringify(question));
  const number = ++asked;
  markStale(page.texts.working);
  byId("error").textContent = "";
  try {
    await post("ask", { asked: number, ...question });
  } catch (error) {
    if (number !== asked || Number(document.body.dataset.asked) === number) return;
    refused = number;
    showError(error);
  }
}

// The answer

function rowHead(candidate) {
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = candidate.colour;
  const name = element("button", { className: "name" }, candidate.label);
  name.onclick = () => fillForm(candidate.candidate, candidate.entries);
  const parts = [swatch, element("div", {}, name, " ", element("span", { className: "small" }, candidate.detail))];
  if (candidate.pin) {
    const unpin = element("button", { className: "unpin", title: page.texts.unpin, ariaLabel: page.texts.unpin }, "×");
    unpin.onclick = () => act("unpin", { pin: candidate.pin });
    parts.push(unpin);
  }
  return element("th", { scope: "row", title: candidate.tip }, element("div", {}, ...parts));
}

function tableOf(view) {
  if (!view.table) return element("ul", {}, ...view.cautions.map((caution) => element("li", {}, caution)));
  if (!view.table.rows.length) return "";
  const rows = view.table.rows.map(({ name, cells }) => {
    const candidate = view.candidates[name];
    const row = element("tr", {}, rowHead(candidate));
    row.classList.toggle("current", candidate.current);
    row.classList.toggle("provisional", candidate.provisional);
    for (const cell of cells) {
      const node = element("td", { className: cell.marked ? "marked" : "" }, cell.text);
      node.classList.toggle("varies", Boolean(cell.varies));
      if (cell.aside) node.append(" ", element("span", { className: "small" }, cell.aside));
      Object.assign(node.dataset, cell.numbers);
      row.append(node);
    }
    return row;
  });
  const header = element("tr", {}, ...view.table.header.map((title) => element("th", { scope: "col" }, title)));
  return element("table", {}, element("thead", {}, header), element("tbody", {}, ...rows));
}

// Plotly reads some tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function tracesOf(chart, candidates) {
  return chart.lines.flatMap((line) => {
    const { label, colour, current, provisional } = candidates[line.name];
    const shared = { x: chart.years, mode: "lines" };
    const edge = { ...shared, line: { width: 0 }, hoverinfo: "skip" };
    const band = [{ ...edge, y: line.low }, { ...edge, y: line.high, fill: "tonexty", fillcolor: `${colour}22` }];
    const median = {
      ...shared,
      y: line.median,
      line: { color: colour, width: current ? 4 : 2, dash: provisional ? "dot" : "solid" },
      hoverinfo: "text",
      text: line.texts.map((text) => `${asText(label)}<br>${asText(text)}`),
    };
    return current ? [...band, median] : [median];
  });
}

function draw(view) {
  const size = parseFloat(getComputedStyle(document.body).fontSize);
  document.querySelectorAll("figure").forEach((figure, index) => {
    const chart = view.charts[index];
    const [caption, plot] = figure.children;
    caption.textContent = chart.title;
    const layout = {
      width: plot.clientWidth,
      height: plot.clientHeight,
      margin: { l: 3 * size, r: size, t: 4, b: 1.9 * size },
      font: { size, family: "system-ui, sans-serif" },
      hoverlabel: { bgcolor: "white", font: { size, color: "black" } },
      separators: page.separators,
      showlegend: false,
      hovermode: "closest",
      uirevision: view.asked, // a new question undoes any zoom
      xaxis: { tickformat: "d", ticks: "outside", range: [chart.years[0], chart.years.at(-1)] },
      yaxis: { tickformat: ",~r", rangemode: "tozero", automargin: true, showticklabels: chart.lines.length > 0 },
    };
    Plotly.react(plot, tracesOf(chart, view.candidates), layout, { displayModeBar: false, showTips: false });
  });
}

function show(view) {
  const texts = {
    status: view.status,
    problem: view.problem,
    warnings: view.warnings.join("\n"),
    "tac-title": view.headline?.title,
    tac: view.headline?.tac,
    "target-title": view.headline?.target_title,
    target: view.headline?.target,
    remark: view.headline?.remark,
    count: view.cautions.length || "",
    caption: view.table?.caption,
    note: view.note,
    saved: view.saved,
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text ?? "";
  if (refused === view.asked || byId("error").textContent === page.texts.lost) byId("error").textContent = "";
  refused = 0;
  byId("table").replaceChildren(tableOf(view));
  byId("pin").disabled = !view.can_pin;
  byId("save").disabled = byId("report").disabled = !view.can_save;
  draw(view);
  Object.assign(document.body.dataset, { stage: view.stage, asked: view.asked, settled: view.is_settled });
}

async function follow() {
  let seen = "";
  for (;;) {
    const { signal } = (looking = new AbortController());
    const filters = { scenario: byId("scenario").value, level: byId("level").selectedIndex, table };
    try {
      const view = await post("look", { seen, ...filters }, { signal });
      signal.throwIfAborted();
      if (!view) continue;
      seen = view.version;
      const isForgotten = view.asked === 0 && Number(document.body.dataset.asked) === asked;
      if (view.asked === asked || isForgotten) show(view);
    } catch (error) {
      seen = "";
      if (signal.aborted) continue;
      markStale("");
      showError(error);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }
}

function lookAgain() {
  markStale(page.texts.working);
  looking.abort();
}

async function start() {
  page = await post("page");
  document.documentElement.lang = page.language;
  document.title = page.texts.title;
  for (const node of document.querySelectorAll("[data-text]")) node.textContent = page.texts[node.dataset.text];
  byId("procedure").append(...page.procedures.map(({ name, label }) => new Option(label, name)));
  byId("scenario").append(...page.scenarios.map(({ name, label }) => new Option(label, name)));
  byId("level").append(...page.levels.map((label) => new Option(label)));
  byId("level").disabled = page.levels.length === 1;

  byId("procedure").onchange = byId("reset").onclick = () => fillForm(byId("procedure").value);
  byId("form").onchange = ask;
  byId("form").onsubmit = (event) => event.preventDefault();
  byId("scenario").onchange = byId("level").onchange = window.onresize = lookAgain;
  byId("pin").onclick = () => act("pin", { asked });
  byId("save").onclick = () => act("save");
  byId("report").onclick = () => act("report");
  const buttons = document.querySelectorAll("[data-table]");
  for (const button of buttons) {
    button.onclick = () => {
      table = button.dataset.table;
      for (const other of buttons) other.ariaPressed = other === button;
      lookAgain();
    };
  }
  window.onpagehide = () => post("leave", {}, { keepalive: true }).catch(() => {});

  const earlier = JSON.parse(sessionStorage.getItem(location.pathname));
  fillForm(earlier?.candidate ?? page.procedures[0].name, earlier?.entries);
  follow();
}

start();
