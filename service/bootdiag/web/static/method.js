// A method's form: list the file's columns, send the request, follow it, and open the report.
import { Control } from "./controls.js";

const byId = (id) => document.getElementById(id);
const form = byId("method");
const { root, csrf } = document.body.dataset;
const { kind, file } = form.dataset;
const controls = [...form.querySelectorAll(".fields > .control")].map((element) => new Control(element));
const named = (name) => controls.flatMap((control) => [control, ...control.parts]).find((control) => control.name === name);
const choosers = controls.filter((control) => control.widget.startsWith("column"));
const table = named(file);
let columns = [];
let latestReading;

const choice = (name) => (name === "form" ? form.elements.form?.value : named(name).input.value);
const shown = () => controls.filter((control) => !control.element.hidden);

function formData(given) {
  const body = new FormData();
  for (const { name, value } of given) if (value) body.append(name, value);
  return body;
}

// XMLHttpRequest, because fetch cannot report the progress of an upload. A refusal is thrown.
function call(method, path, body, onSending) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, root + path);
    request.setRequestHeader("X-CSRF-Token", csrf);
    request.responseType = "json";
    if (onSending) request.upload.onprogress = (event) => onSending(event.loaded / event.total);
    request.onerror = () => reject({ detail: "The server did not answer, or the file is too large or has changed. Choose it again." });
    request.onload = () => {
      const answer = request.response ?? { detail: `The server answered ${request.status}. Try again.` };
      (request.status < 300 && request.response ? resolve : reject)(answer);
    };
    request.send(body);
  });
}

const faultsOf = (problem) => (problem.errors?.length ? problem.errors : [{ field: problem.field, message: problem.detail ?? problem.message }]);

function showProgress(words, share) {
  for (const button of document.querySelectorAll("main button")) button.disabled = Boolean(words);
  byId("status").textContent = words;
  byId("progress").hidden = !words;
  if (!words) byId("later").hidden = true;
  if (share) byId("progress").value = share;
  else byId("progress").removeAttribute("value");
}

function showFaults(faults) {
  showProgress("");
  const found = faults.map(({ field, message }) => ({ control: named(field) ?? named(field?.split(/[.[]/)[0]), message }));
  const lines = found.map(({ control, message }) => (control ? `${control.label}: ${message}` : message));
  Object.assign(byId("error"), { textContent: [...new Set(lines)].join("\n"), hidden: false });
  const atFault = found.map(({ control }) => control).filter(Boolean);
  for (const { element, input } of atFault) {
    element.closest("details")?.setAttribute("open", "");
    input.setAttribute("aria-invalid", "true");
  }
  atFault[0]?.input.focus({ preventScroll: true });
  byId("error").scrollIntoView({ block: "nearest" });
}

async function run(path, body) {
  showProgress("Sending…");
  byId("progress").scrollIntoView({ block: "nearest" });
  try {
    const sending = (share) => (share < 1 ? showProgress("Sending…", share) : showProgress("Reading…"));
    let analysis = await call("POST", `${path}wait=1`, body, sending);
    Object.assign(byId("later"), { href: analysis.report_url, hidden: Boolean(analysis.result) });
    while (!analysis.result && !analysis.error) {
      const { status, progress, id } = analysis;
      showProgress(status === "queued" ? "Waiting for a worker…" : `Computing… ${Math.floor(100 * progress)}%`, progress);
      analysis = await call("GET", `/v1/analyses/${id}?wait=1`);
    }
    if (analysis.error) throw analysis.error;
    location.assign(analysis.report_url);
  } catch (problem) {
    showFaults(faultsOf(problem));
  }
}

function clearFaults() {
  byId("error").hidden = true;
  for (const input of form.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
}

async function readColumns() {
  if (!choosers.length) return;
  const reading = (latestReading = Symbol());
  let [found, note] = [[], ""];
  if (table.value) {
    table.note.textContent = "Reading the file…";
    const options = controls.filter((control) => byId("reading").contains(control.element));
    try {
      const answer = await call("POST", `/methods/${kind}/columns`, formData([table, ...options]));
      found = answer.columns;
      const count = (amount, noun) => `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
      note = found.length ? `Read ${count(answer.rows, "row")} and ${count(found.length, "column")}.` : "";
    } catch (problem) {
      note = faultsOf(problem)[0].message;
      if (problem.status === 422) byId("reading").open = true;
    }
  }
  if (reading !== latestReading) return;
  [columns, table.note.textContent] = [found, note];
  for (const chooser of choosers) chooser.offer(columns);
}

// A file that holds no table may be a whole request, which brings its own fields.
function absent() {
  if (!table.element.hidden && table.value && !columns.length) return [];
  return shown().filter((control) => control.isRequired(choice("form")) && !control.value);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  clearFaults();
  const missing = absent().filter((control) => columns.length || !choosers.includes(control));
  if (missing.length) return showFaults(missing.map(({ name }) => ({ field: name, message: "This is required." })));
  const body = formData(shown());
  const first = shown().find((control) => control.widget === "file" && control.value);
  if (first) body.set("source", first.value.name);
  run(`/v1/${kind}/files?`, body);
});

for (const button of document.querySelectorAll("[data-example]")) {
  button.addEventListener("click", () => {
    clearFaults();
    run(`/examples/${kind}?name=${encodeURIComponent(button.dataset.example)}&`);
  });
}

function update() {
  for (const control of controls) control.update(choice);
}

form.addEventListener("change", ({ target }) => {
  update();
  if (target === table.input || byId("reading").contains(target)) readColumns();
});

for (const { element, input } of controls.filter((control) => control.widget === "file")) {
  for (const type of ["dragover", "dragleave", "drop"]) {
    element.addEventListener(type, (event) => {
      event.preventDefault();
      element.classList.toggle("over", type === "dragover");
      if (type !== "drop" || !event.dataTransfer.files.length) return;
      if (event.dataTransfer.files.length > 1) return showFaults([{ message: "Drop one file at a time." }]);
      input.files = event.dataTransfer.files;
      input.dispatchEvent(new Event("change", { bubbles: true }));
    });
  }
}

// Also on coming back from the report, when the browser restores what was typed.
addEventListener("pageshow", () => {
  showProgress("");
  update();
  if (!columns.length) readColumns();
});
update();
