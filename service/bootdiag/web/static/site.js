// Signing in and out, inviting an author, revoking and deleting.
const { root, csrf } = document.body.dataset;
const byId = (id) => document.getElementById(id);

async function call(method, path, { body, headers } = {}) {
  const response = await fetch(root + path, { method, body, headers: { "X-CSRF-Token": csrf, ...headers } });
  const answer = response.status === 204 ? {} : await response.json();
  if (!response.ok) throw new Error(answer.errors?.[0]?.message ?? answer.detail, { cause: response.status });
  return answer;
}

function onSubmit(form, act) {
  form?.addEventListener("submit", (event) => {
    event.preventDefault();
    const alert = form.querySelector(".error");
    alert.hidden = true;
    act().catch((error) => Object.assign(alert, { textContent: error.message, hidden: false }));
  });
}

onSubmit(byId("sign-in"), async () => {
  await call("POST", "/sign-in", { headers: { Authorization: `Bearer ${byId("key").value.trim()}` } });
  const next = new URLSearchParams(location.search).get("next") ?? "/";
  location.replace(root + (/^\/(papers?|census|keys|methods(\/[a-z-]+)?)\?/.test(next) ? next : "/"));
});

// An upload link holds its key after the #, which is taken out of the browser's history.
if (byId("sign-in") && location.hash) {
  byId("key").value = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
  byId("sign-in").requestSubmit();
}

async function nextRound(paperId) {
  try {
    const { rounds } = await call("GET", `/v1/papers/${encodeURIComponent(paperId)}`);
    return Math.max(0, ...rounds) + 1;
  } catch (error) {
    if (error.cause === 404) return 1;
    throw error;
  }
}

onSubmit(byId("invite"), async () => {
  byId("invited").hidden = true;
  const given = Object.fromEntries([...new FormData(byId("invite"))].filter(([, value]) => value.trim()));
  if (given.paper_id) given.round ??= await nextRound(given.paper_id.trim());
  const answer = await call("POST", "/v1/keys", { body: JSON.stringify(given) });
  byId("invited-round").textContent = answer.round;
  for (const part of ["upload_url", "key"]) byId(part).value = answer[part];
  byId("invited").hidden = false;
  byId("upload_url").select();
});

for (const button of document.querySelectorAll("[data-delete]")) {
  button.addEventListener("click", () => {
    const { delete: path, confirm: question, then } = button.dataset;
    if (question && !confirm(question)) return;
    call("DELETE", path).then(
      () => (then ? location.assign(root + then) : location.reload()),
      (error) => alert(error.message),
    );
  });
}
