// The server draws everything, with users' text escaped. This sends it the clicks and the keys.
const panels = document.getElementById("panels");
const byId = id => document.getElementById(id);
let queue = Promise.resolve();  // changes reach the server in the order in which they were made
let sent = 0;  // so that a late answer cannot replace a newer one
let waiting = 0;
let replacing = false;  // that takes the focus from a field, although the user has not left it
let cursor = "w1-0";  // the one window that Tab stops at

function refresh() {
  const state = byId("state")?.dataset;
  if (!state) return;
  byId("status").textContent = state.status;
  for (const id of ["undo", "reset"]) byId(id).setAttribute("aria-disabled", state.steps === "0");
  (byId(cursor) ?? byId("w1-0")).tabIndex = 0;
  if (state.pending === "true" && !waiting) follow(sent);
}

function show(answer) {
  if (answer.fault) byId("fault").textContent = answer.fault;
  if (!answer.html) return;
  const active = document.activeElement;
  const isTyping = active.matches("input") && active.value !== active.defaultValue && !active.dataset.sent;
  const scrolled = [...panels.children].map(panel => panel.scrollTop);
  replacing = true;
  panels.innerHTML = answer.html;
  replacing = false;
  [...panels.children].forEach((panel, i) => { panel.scrollTop = scrolled[i]; });
  const again = active.id && byId(active.id);
  if (again) {
    if (isTyping) again.value = active.value;
    again.focus({ preventScroll: true });
    if (again.matches("input")) again.setSelectionRange(active.selectionStart, active.selectionEnd);
  }
  refresh();
}

async function ask(path, options) {
  const response = await fetch(panels.dataset.address + path, options);
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

function lost() {
  byId("fault").textContent = "The server gave no answer. Look at its terminal, and start it again if it has ended. What you saved is safe.";
}

function follow(ticket) {
  ask("finished").then(answer => { if (ticket === sent) show(answer); }, lost);
}

function send(action, body = {}) {
  sent += 1;
  waiting += 1;
  document.body.classList.add("busy");
  byId("status").textContent = action === "save" ? "Saving…" : "Solving…";
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  queue = queue.then(() => ask(action, options)).catch(lost).then(answer => {
    waiting -= 1;
    document.body.classList.toggle("busy", waiting > 0);
    if (!answer) return;
    byId("fault").textContent = "";
    show(answer);
  });
}

function submit(field) {
  if (field.dataset.sent === field.value || field.value === field.defaultValue) return;
  field.dataset.sent = field.value;
  send("set", { name: field.name, value: field.value });
}

function move(from, rows, columns) {
  let [row, column] = from.id.slice(1).split("-").map(Number);
  const table = from.closest("tbody");
  do {
    row += rows;
    column += columns;
  } while (!byId(`w${row}-${column}`) && table.rows[row - 1]?.cells[column]);
  byId(`w${row}-${column}`)?.focus();
}

document.addEventListener("click", event => {
  const asked = event.target.closest("[data-action]")?.dataset;
  if (!asked) return;
  const column = asked.column === undefined ? null : Number(asked.column);
  send(asked.action, asked.station === undefined ? {} : { station: asked.station, column });
});

panels.addEventListener("focusout", event => { if (event.target.matches("input") && !replacing) submit(event.target); });
panels.addEventListener("change", event => { if (event.target.matches("select")) submit(event.target); });

panels.addEventListener("focusin", event => {
  if (!event.target.matches(".fits button")) return;
  panels.querySelector(".fits [tabindex='0']")?.setAttribute("tabindex", -1);
  cursor = event.target.id;
  event.target.tabIndex = 0;
});

document.addEventListener("keydown", event => {
  const target = event.target;
  const way = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (target.matches("input") && event.key === "Enter") submit(target);
  if (target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (way && target.matches(".fits button")) {
    event.preventDefault();
    move(target, ...way);
  } else if (/^[a-z]$/i.test(event.key)) {
    document.querySelector(`[data-key=${event.key.toLowerCase()}]`)?.click();
  }
});

window.addEventListener("beforeunload", event => {
  // In a batch the server remembers each event's changes, so only a single result asks.
  if (byId("state")?.dataset.unsaved === "true" && !document.querySelector("nav")) event.preventDefault();
});

refresh();
