// The form under a check of the shape: send its stored replicates again, with the typed estimates.
import { messageOf, root, send, showError, showProgress } from "./sending.js";

const form = document.getElementById("estimates");
const rows = [...form.querySelectorAll("tbody tr")];
const inputs = (row) => row.querySelectorAll("input");

// The download has a line for each replicate, and each object's are numbered from 1.
async function storedReplicates() {
  const response = await fetch(form.dataset.replicates);
  if (!response.ok) throw new Error(messageOf(await response.json()));
  const sets = [];
  for (const line of (await response.text()).trimEnd().split("\n").slice(1)) {
    const [number, value] = line.split(",").slice(-2);
    if (number === "1") sets.push([]);
    sets.at(-1).push(value && Number.isFinite(Number(value)) ? Number(value) : value || null);
  }
  if (sets.length !== Number(form.dataset.objects)) throw new Error("Send the file again, with its estimates.");
  return sets;
}

// A report opens without signing in, so it holds no token. The home page does.
async function csrfToken() {
  const home = new DOMParser().parseFromString(await (await fetch(`${root}/`)).text(), "text/html");
  if (!home.getElementById("upload")) throw new Error("Sign in first, or open your upload link. Then try again.");
  return home.body.dataset.csrf;
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const typed = rows.filter((row) => [...inputs(row)].some((input) => input.value.trim()));
  const lacking = (typed.length ? typed : rows).find((row) => !inputs(row)[0].value.trim());
  if (lacking) return showError(form, "Type the estimate from the original sample.", inputs(lacking)[0]);
  showProgress(form, "Fetching the replicates…");
  try {
    const [sets, csrf] = await Promise.all([storedReplicates(), csrfToken()]);
    const objects = typed.map((row) => {
      const [estimate, se] = [...inputs(row)].map((input) => input.value.trim() || null);
      return { ...JSON.parse(row.dataset.object), estimate, se, replicates: sets[row.dataset.position] };
    });
    const body = JSON.stringify({ ...JSON.parse(form.dataset.request), objects });
    const answer = await send(form, "/v1/diagnostics", body, csrf);
    const [, place, part] = answer.field?.match(/^objects\[(\d+)\]\.(estimate|se)$/) ?? [];
    showError(form, messageOf(answer), part && inputs(typed[place])[part === "se" ? 1 : 0]);
  } catch (error) {
    showError(form, error instanceof TypeError ? "The server did not answer. Try again." : error.message);
  }
});

// A column that is pasted from a spreadsheet fills the rows from there down.
form.addEventListener("paste", (event) => {
  const lines = event.clipboardData.getData("text").trimEnd().split(/\r?\n/);
  const row = event.target.closest("tr");
  if (!row || (lines.length === 1 && !lines[0].includes("\t"))) return;
  event.preventDefault();
  const top = rows.indexOf(row);
  const left = [...inputs(row)].indexOf(event.target);
  const cells = lines.map((line) => line.split("\t"));
  if (top + cells.length > rows.length || cells.some((line) => left + line.length > 2)) {
    return showError(form, "What was pasted does not fit. Paste one row for each estimate, without names.", event.target);
  }
  cells.forEach((line, down) => line.forEach((cell, across) => (inputs(rows[top + down])[left + across].value = cell.trim())));
});

addEventListener("pageshow", () => showProgress(form, ""));
