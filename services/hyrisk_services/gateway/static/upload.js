// Shows how a file would be read, takes corrections, and sends it.
"use strict";

const form = byId("upload");
const corrections = new Map();  // By header: { meaning, unit }.
const TYPING_MS = 600;
let file, asked = 0, shownHeaders, typing;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showFields() {
  const takes = byId("kind").selectedOptions[0].dataset.takes.split(" ");
  for (const field of form.querySelectorAll("[name]")) {
    field.closest("label").hidden = !takes.includes(`--${field.name.replace("_", "-")}`);
  }
}

function options() {
  const given = {}, layout = { columns: {}, ignore: [] };
  for (const field of form.querySelectorAll("[name], [data-layout]")) {
    const value = field.type === "checkbox" ? field.checked : field.value.trim();
    if (!value || field.closest("label").hidden) continue;
    if (field.name) given[field.name] = value;
    else layout[field.dataset.layout] = value;
  }
  for (const [column, { meaning, unit }] of corrections) {
    if (meaning === "-") layout.ignore.push(column);
    else if (meaning in layout.columns) throw new Error(`two columns are set to ${meaning}`);
    else if (meaning) layout.columns[meaning] = unit ? { column, unit } : { column };
    else if (unit) throw new Error(`choose the meaning of ${column} too`);
  }
  return { ...given, layout };
}

async function post(route) {
  const query = new URLSearchParams({ name: file.name.slice(-200), options: JSON.stringify(options()) });
  const reply = await fetch(`/api/v1/${route}/${byId("kind").value}?${query}`, { method: "POST", body: file });
  const answer = await reply.json();
  if (!reply.ok) throw new Error(answer.detail);
  return answer;
}

// The reader's messages name the command's options. Here those are fields.
const forPage = (text) => text.replace(/an? --mapping file/g, "the table below").replace(/--([a-z-]+)/g, "the $1");

function say(text, isFault, warnings = [], ...more) {
  const flags = element("ul", { className: "flags" }, ...warnings.map((one) => element("li", {}, forPage(one))));
  byId("reading").hidden = false;
  byId("verdict").replaceChildren(element("p", { className: isFault ? "notice" : "" }, text, ...more), flags);
}

function columnRow({ header, values }, meanings) {
  const { meaning = "", unit = "" } = corrections.get(header) ?? {};
  const choices = [new Option("as read", ""), new Option("do not use", "-"), ...meanings.map((name) => new Option(name))];
  const select = element("select", { ariaLabel: `Meaning of ${header}` }, ...choices);
  const input = element("input", { ariaLabel: `Unit of ${header}`, value: unit });
  const cells = [values.join(" | "), "", select, input].map((content) => element("td", {}, content));
  const row = element("tr", {}, element("th", { scope: "row" }, header), ...cells);
  select.value = meaning;
  row.addEventListener("change", () => {
    const read = meanings.filter((name) => `${row.readAs}_`.startsWith(`${name}_`)).pop();
    if (input.value.trim() && !select.value && read) select.value = read;
    corrections.set(header, { meaning: select.value, unit: input.value.trim() });
  });
  return row;
}

function showColumns(table) {
  const body = byId("columns").querySelector("tbody");
  if (!table) return void (byId("columns").hidden = !corrections.size);
  byId("columns").hidden = false;
  const headers = JSON.stringify([byId("kind").value, table.columns.map((c) => [c.header, c.values])]);
  if (headers !== shownHeaders) body.replaceChildren(...table.columns.map((c) => columnRow(c, table.meanings)));
  shownHeaders = headers;
  const isBound = table.columns.some((column) => column.read_as);
  table.columns.forEach(({ read_as: name, unit }, index) => {
    const row = body.rows[index];
    row.readAs = name ?? row.readAs;
    row.cells[2].textContent = name ? name + (unit ? `, from ${unit}` : "") : isBound ? "not used" : "";
    row.cells[2].className = name ? "" : "quiet";
  });
}

function allowSending(allowed) {
  if (byId("send")) byId("send").disabled = !allowed;
}

async function preview() {
  clearTimeout(typing);
  showFields();
  if (!file) return;
  const own = ++asked;
  allowSending(false);
  say(`Reading ${file.name}…`);
  try {
    const found = await post("preview");
    if (own !== asked) return;
    const strangers = found.unknown_assets.map((name) => `The register has no asset ${name}. Its records count once it has.`);
    const rows = found.table ? `: ${found.table.rows.toLocaleString("en")} rows` : "";
    const text = found.error ? `It cannot be sent yet: ${forPage(found.error)}.` : `${file.name} can be read${rows}. Check it, and then send it.`;
    say(text, found.error, [...strangers, ...found.warnings]);
    showColumns(found.table);
    allowSending(!found.error);
  } catch (error) {
    if (own === asked) say(`It was not read: ${error.message}.`, true);
  }
}

function choose(chosen) {
  file = chosen;
  corrections.clear();
  shownHeaders = undefined;
}

byId("file").addEventListener("change", ({ target }) => choose(target.files[0]));
byId("kind").addEventListener("change", () => choose(file));
const isTyped = (field) => field.matches(".fields input");
// A field is read while it is typed in. To read it again on leaving would swallow a click on Send.
form.addEventListener("input", ({ target }) => {
  if (!isTyped(target)) return;
  asked++;
  allowSending(false);
  clearTimeout(typing);
  typing = setTimeout(preview, TYPING_MS);
});
form.addEventListener("change", ({ target }) => isTyped(target) || preview());
form.addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  byId("drop").classList.add("over");
});
document.addEventListener("dragleave", () => byId("drop").classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  byId("drop").classList.remove("over");
  if (event.dataTransfer.files.length > 1) return say("Drop one file at a time.", true);
  if (!event.dataTransfer.files.length) return;
  byId("file").files = event.dataTransfer.files;
  choose(byId("file").files[0]);
  preview();
});

byId("send")?.addEventListener("click", async () => {
  allowSending(false);
  say(`Sending ${file.name}…`);
  try {
    const { accepted, warnings } = await post("files");
    const places = { weather: "/bunkering", bunkering: "/bunkering", procedure: "/people", station: "/stations" };
    const onward = element("a", { href: places[byId("kind").value] ?? "/" }, "See the results");
    say(`${file.name} is stored, as ${accepted} event${accepted === 1 ? "" : "s"}. `, false, warnings, onward);
    onward.focus();
  } catch (error) {
    say(`It was not confirmed as stored: ${forPage(error.message)}.`, true);
    allowSending(true);
  }
});

showFields();
