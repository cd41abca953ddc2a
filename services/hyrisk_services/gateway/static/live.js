// Keeps a page current, draws its charts and sends its buttons' requests.
"use strict";

const PULSE_MS = 1500, TIMEOUT_MS = 8000, BEHIND_MS = 10000;
const plotlyAddress = document.currentScript.dataset.plotly;
const byId = (id) => document.getElementById(id);
const clock = (time) => new Date(time).toISOString().slice(11, 19) + " UTC";
const sources = new Map();  // Each live part as the gateway last sent it.
let plotly, version, heardAt = Date.now(), currentAt = Date.now();

function remember(page) {
  sources.clear();
  for (const part of page.querySelectorAll("[data-live]")) sources.set(part.id, part.innerHTML);
}

async function draw() {
  if (!document.querySelector("[data-chart]")) return;
  // It is large, so the page is shown first.
  plotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: plotlyAddress });
    script.onload = resolve;
    script.onerror = () => { plotly = undefined; reject(new Error("the plots did not load")); };
    document.head.append(script);
  });
  await plotly;
  for (const chart of document.querySelectorAll("[data-chart]")) {
    if (chart.drawn === chart.dataset.chart) continue;
    const isNew = !chart.drawn, { data, layout } = JSON.parse(chart.drawn = chart.dataset.chart);
    await Plotly.react(chart, data, layout, { responsive: true, displayModeBar: false });
    if (isNew) chart.on("plotly_click", ({ points: [point] }) => {
      if (point.customdata) location.href = point.customdata;
    });
    await new Promise((resolve) => setTimeout(resolve));
  }
}

// Changes only what differs, so that focus, scrolling, selected text and open parts all stay.
function patch(old, fresh) {
  const differs = (name) => old.getAttribute(name) !== fresh.getAttribute(name);
  if (old.nodeName !== fresh.nodeName || (old.attributes && ["id", "data-post", "data-delete"].some(differs))) {
    return old.replaceWith(fresh);
  }
  if (!old.attributes) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.dataset.chart) {
    old.dataset.chart = fresh.dataset.chart;
    old.style.height = fresh.style.height;
    return;
  }
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open" || !differs(name)) continue;
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else old.removeAttribute(name);
  }
  const olds = [...old.childNodes], news = [...fresh.childNodes];
  news.forEach((node, index) => (index < olds.length ? patch(olds[index], node) : old.append(node)));
  olds.slice(news.length).forEach((node) => node.remove());
}

async function refresh() {
  if (!sources.size) return;
  const reply = await fetch(location.href, { signal: AbortSignal.timeout(4 * TIMEOUT_MS) });
  if (reply.status >= 500 || reply.status === 401) throw new Error("The gateway could not make this page.");
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  const parts = [...page.querySelectorAll("[data-live]")], before = new Map(sources);
  remember(page);
  if (parts.map((part) => part.id).join() !== [...before.keys()].join()) {
    byId("main").replaceChildren(...page.getElementById("main").childNodes);
  } else {
    for (const part of parts) if (before.get(part.id) !== sources.get(part.id)) patch(byId(part.id), part);
  }
  document.title = page.title;
}

function show(state, text, isLost = false) {
  byId("pulse").textContent = state;
  byId("banner").hidden = !text;
  if (byId("banner").textContent !== text) byId("banner").textContent = text;
  document.body.classList.toggle("lost", isLost);
}

function badge(name, count) {
  Object.assign(byId(`badge-${name}`), { hidden: !count, textContent: count.toLocaleString("en") });
}

async function beat() {
  try {
    const reply = await fetch("/pulse", { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (reply.status === 401) throw new Error("You are signed out. Reload to sign in.");
    if (!reply.ok) throw new Error("The gateway cannot reach its server.");
    const pulse = await reply.json();
    if (pulse.version !== version || document.querySelector("[data-always]")) await refresh();
    version = pulse.version;
    heardAt = Date.now();
    if (!pulse.behind) currentAt = heardAt;
    badge("alerts", pulse.firing);
    badge("health", pulse.down.length + pulse.dead_letters);
    if (pulse.down.length) {
      show("▲ Stale", `The results may be stale. Not running: ${pulse.down.join(", ")}.`);
    } else if (heardAt - currentAt > BEHIND_MS) {
      show("◐ Behind", `The results are still being worked out. Events waiting: ${pulse.waiting.toLocaleString("en")}.`);
    } else {
      show(`● Live, ${clock(heardAt)}`, "");
    }
    await draw();
  } catch (error) {
    const cause = error.name === "Error" ? error.message : "The connection is lost.";
    show("✕ Not live", `${cause} This page is from ${clock(heardAt)}. It keeps trying.`, true);
  }
}

async function keepBeating() {
  const start = Date.now();
  if (!document.hidden) await beat();
  setTimeout(keepBeating, Math.max(PULSE_MS, Math.min(2 * (Date.now() - start), TIMEOUT_MS)));
}

document.addEventListener("visibilitychange", () => {
  if (!document.hidden && Date.now() - heardAt > BEHIND_MS) show("◐ Updating", "", true);
});

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-post], [data-delete]");
  if (!button || (button.dataset.confirm && !confirm(button.dataset.confirm))) return;
  const fields = (button.dataset.with ?? "").split(" ").filter((id) => id && byId(id).value.trim());
  const part = button.closest("[data-live]");
  button.disabled = true;
  try {
    const reply = await fetch(button.dataset.post ?? button.dataset.delete, {
      method: button.dataset.post ? "POST" : "DELETE",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(Object.fromEntries(fields.map((id) => [id, byId(id).value]))),
    });
    if (!reply.ok) throw new Error(JSON.stringify((await reply.json()).detail));
    part.focus({ preventScroll: true });
  } catch (error) {
    button.disabled = false;
    alert(`That was not done: ${error.message}`);
  }
});

document.addEventListener("submit", ({ target }) => {
  if ("slow" in target.dataset) target.querySelector("button").textContent += "…";
});

remember(document);
requestAnimationFrame(() => setTimeout(() => draw().catch(() => {})));
keepBeating();
