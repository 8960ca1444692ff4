// The form on the home page: send a file or pasted numbers, then open the report.
const byId = (id) => document.getElementById(id);
const form = byId("upload");
const root = document.body.dataset.root;

function showProgress(words, share) {
  for (const button of form.querySelectorAll("button")) button.disabled = Boolean(words);
  byId("status").textContent = words;
  byId("progress").hidden = !words;
  if (share === undefined) byId("progress").removeAttribute("value");
  else byId("progress").value = share;
}

function showError(message, field) {
  showProgress("");
  byId("error").textContent = message;
  byId("error").hidden = false;
  const source = byId("pasted").value.trim() ? byId("pasted") : byId("file");
  const input = field === "replicates" ? source : form.elements[field];
  if (input) {
    if (byId("more").contains(input)) byId("more").open = true;
    input.setAttribute("aria-invalid", "true");
    input.focus();
  }
}

// XMLHttpRequest, because fetch cannot report the progress of an upload.
function send(path, body) {
  byId("error").hidden = true;
  for (const input of form.elements) input.removeAttribute("aria-invalid");
  showProgress("Sending…", 0);
  const request = new XMLHttpRequest();
  request.open("POST", `${root}${path}?wait=3`);
  request.setRequestHeader("X-CSRF-Token", document.body.dataset.csrf);
  request.responseType = "json";
  request.upload.onprogress = (event) => showProgress("Sending…", event.loaded / event.total);
  request.upload.onload = () => showProgress("Reading and computing…");
  request.onerror = () => showError("The server did not answer, or the file is too large. Try again.");
  request.onload = () => {
    const answer = request.response ?? {};
    if (answer.report_url) return location.assign(answer.report_url);
    const messages = (answer.errors ?? []).map((fault) => fault.message).join(" ");
    showError(messages || answer.detail || `The server answered ${request.status}. Try again.`, answer.field);
  };
  request.send(body);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const body = new FormData();
  for (const [name, value] of new FormData(form)) {
    if (value instanceof File ? value.name : value.trim()) body.append(name, value);
  }
  const pasted = byId("pasted").value;
  if (pasted.trim()) body.set("replicates", new Blob([pasted]), "pasted.txt");
  if (body.has("replicates")) send("/v1/diagnostics/files", body);
  else showError("Choose a file of replicates, or paste them.", "replicates");
});

// The replicates come from one place: whichever was used last.
byId("file").addEventListener("change", () => (byId("pasted").value = ""));
byId("pasted").addEventListener("input", () => (byId("file").value = ""));

byId("example").addEventListener("click", async () => {
  try {
    send("/v1/diagnostics", await (await fetch(`${root}/example.json`)).text());
  } catch {
    showError("The server did not answer. Try again.");
  }
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files") || event.target === byId("estimates")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type !== "drop") return;
    if (event.dataTransfer.files.length > 1) return showError("Drop one file. A file of estimates goes under More options.");
    byId("file").files = event.dataTransfer.files;
    byId("pasted").value = "";
  });
}

addEventListener("pageshow", () => showProgress(""));
