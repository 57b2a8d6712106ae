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

// See `portal/kit/mistyped.py`. A message whose field is not on the page stays above it.
function handBack(note) {
  const about = new URLSearchParams(note.dataset.mistyped);
  const typed = new URLSearchParams(about.get("typed"));
  const holds = (form, name) => form.querySelector(`[name="${CSS.escape(name)}"]`);
  const asked = [...document.querySelectorAll("main form")].filter((form) => form.method === "get");
  const form = asked.find((each) => [...typed.keys()].every((name) => holds(each, name)))
    ?? asked.find((each) => holds(each, about.get("field")));
  if (!form) return;
  for (const [name, value] of typed) {
    const input = holds(form, name);
    if (input?.type === "checkbox") input.checked = true;
    else if (input) input.value = value;
  }
  const field = holds(form, about.get("field"));
  if (!field || field.type === "hidden") return form.append(note);
  note.className = "mistyped";
  note.id = `${field.name}-mistyped`;
  (field.closest(".field") ?? form).append(note);
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", note.id);
  field.closest("details")?.setAttribute("open", "");
  if (form.previousElementSibling?.matches(".filters-toggle")) form.previousElementSibling.ariaExpanded = "true";
  field.focus();
}
document.querySelectorAll("[data-mistyped]").forEach(handBack);

// A table that is too wide would hide its amounts. It is drawn tighter, and failing that each row takes several lines.
function fitTables() {
  for (const frame of document.querySelectorAll(".scroll")) {
    frame.classList.remove("tight", "folded");
    for (const way of ["tight", "folded"]) {
      if (frame.scrollWidth > frame.clientWidth) frame.classList.add(way);
    }
  }
}
fitTables();
addEventListener("resize", fitTables);
document.addEventListener("toggle", fitTables, true);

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
