// Sending an analysis from a form, with its progress and its errors shown in that form.
export const root = document.body.dataset.root;

export function showProgress(form, words, share) {
  for (const button of form.querySelectorAll("button")) button.disabled = Boolean(words);
  form.querySelector("[role=status]").textContent = words;
  const bar = form.querySelector("progress");
  bar.hidden = !words;
  if (share === undefined) bar.removeAttribute("value");
  else bar.value = share;
}

export function showError(form, message, input) {
  showProgress(form, "");
  Object.assign(form.querySelector(".error"), { textContent: message, hidden: false });
  if (!input) return;
  const details = input.closest("details");
  if (details) details.open = true;
  input.setAttribute("aria-invalid", "true");
  input.focus();
}

export function messageOf(answer) {
  return [...new Set((answer.errors ?? []).map((fault) => fault.message))].join(" ") || answer.detail;
}

// Opens the report, or else resolves to the problem. Unlike fetch, XMLHttpRequest reports progress.
export function send(form, path, body, csrf = document.body.dataset.csrf) {
  form.querySelector(".error").hidden = true;
  for (const input of form.elements) input.removeAttribute("aria-invalid");
  showProgress(form, "Sending…", 0);
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("POST", `${root}${path}?wait=3`);
    request.setRequestHeader("X-CSRF-Token", csrf);
    request.responseType = "json";
    request.upload.onprogress = (event) => showProgress(form, "Sending…", event.loaded / event.total);
    request.upload.onload = () => showProgress(form, "Reading and computing…");
    request.onerror = () => resolve({ detail: "The server did not answer, or the file is too large. Try again." });
    request.onload = () => {
      const answer = request.response ?? {};
      if (answer.report_url) location.assign(answer.report_url);
      else resolve({ detail: `The server answered ${request.status}. Try again.`, ...answer });
    };
    request.send(body);
  });
}
