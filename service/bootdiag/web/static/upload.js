// The form on the home page: send a file or pasted numbers, then open the report.
import { messageOf, send, showError, showProgress } from "./sending.js";

const byId = (id) => document.getElementById(id);
const form = byId("upload");
const NEED_ESTIMATES = ["se", "replicate_ses", "draw_type", "joint", "total_variation", "regret_rho"];

function given() {
  const body = new FormData();
  for (const [name, value] of new FormData(form)) {
    if (value instanceof File ? value.name : value.trim()) body.append(name, value);
  }
  const pasted = byId("pasted").value;
  if (pasted.trim()) body.set("replicates", new Blob([pasted]), "pasted.txt");
  else if (body.has("replicates")) body.set("source", body.get("replicates").name);
  return body;
}

// The control that mends a fault: the one that its message says to set, or else its field's.
function remedy(answer) {
  const named = messageOf(answer).match(/\b[Ss]et (\w+) to\b/)?.[1];
  if (["replicates", "estimates"].includes(answer.field) && form.elements[named]) return form.elements[named];
  if (answer.field === "replicates" && byId("pasted").value.trim()) return byId("pasted");
  return form.elements[answer.field];
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = given();
  if (!body.has("replicates")) return showError(form, "Choose a file of replicates, or paste them.", byId("file"));
  let answer = await send(form, "/v1/diagnostics/files", body);
  if (answer.code === "missing" && answer.field === "estimate" && !NEED_ESTIMATES.some((name) => body.has(name))) {
    body.set("shape_only", "true");
    answer = await send(form, "/v1/diagnostics/files", body);
  }
  showError(form, messageOf(answer), remedy(answer));
});

// The replicates come from one place: whichever was used last.
byId("file").addEventListener("change", () => (byId("pasted").value = ""));
byId("pasted").addEventListener("input", () => (byId("file").value = ""));

byId("example").addEventListener("click", async () => {
  showError(form, messageOf(await send(form, "/examples/diagnostics")));
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    const isOtherFile = event.target.type === "file" && event.target !== byId("file");
    if (!event.dataTransfer.types.includes("Files") || isOtherFile) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type !== "drop") return;
    if (event.dataTransfer.files.length > 1) return showError(form, "Drop one file. A file of estimates goes under More options.");
    byId("file").files = event.dataTransfer.files;
    byId("pasted").value = "";
  });
}

addEventListener("pageshow", () => showProgress(form, ""));
