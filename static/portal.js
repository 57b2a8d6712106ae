const JOB_POLL_MS = 700;
const SUGGEST_AFTER_MS = 200;
const DOUBLE_CLICK_MS = 3000;
// Fields of these names take a code. Typing a name there offers the codes that the search finds for this user.
const CODE_FIELDS = { company: ["seller", "buyer", "participant", "recipient", "counterparty"], gtp: ["gtp", "buyer_gtp"] };

for (const button of document.querySelectorAll(".menu-toggle, .filters-toggle")) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") !== "true");
  });
}

function offerCodes(input, kind) {
  const options = document.createElement("datalist");
  options.id = `${input.id}-codes`;
  input.after(options);
  input.setAttribute("list", options.id);
  let timer;
  async function suggest() {
    const query = new URLSearchParams({ kind, q: input.value });
    const response = await fetch(`/api/v1/search/?${query}`).catch(() => null);
    if (!response?.ok) return;
    const { results } = await response.json();
    options.replaceChildren(...results.map((found) => new Option(found.title, found.code)));
  }
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(suggest, SUGGEST_AFTER_MS);
  });
}
for (const [kind, names] of Object.entries(CODE_FIELDS)) {
  for (const input of document.querySelectorAll("main input[type=text]:not([list])")) {
    if (names.includes(input.name)) offerCodes(input, kind);
  }
}

function closeDropdowns(keep) {
  for (const dropdown of document.querySelectorAll(".dropdown[open]")) {
    if (!dropdown.contains(keep)) dropdown.open = false;
  }
}
document.addEventListener("click", (event) => closeDropdowns(event.target));
document.addEventListener("keydown", (event) => event.key === "Escape" && closeDropdowns(null));

async function followJob(card) {
  const response = await fetch(card.dataset.job).catch(() => null);
  if (response?.ok) {
    const job = await response.json();
    if (job.finished) return location.reload();
    if (job.percent) card.querySelector("progress").value = job.percent;
  }
  setTimeout(followJob, JOB_POLL_MS, card);
}
document.querySelectorAll("[data-job]").forEach(followJob);

// The server acts once in any case. This keeps the first answer on the screen, which may be the only one with a secret.
const sentAt = new WeakMap();
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || !form.elements.once) return;
  if (event.timeStamp - (sentAt.get(form) ?? -Infinity) < DOUBLE_CLICK_MS) event.preventDefault();
  else sentAt.set(form, event.timeStamp);
});
