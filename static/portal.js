const JOB_POLL_MS = 700;

document.querySelector(".menu-toggle")?.addEventListener("click", (event) => {
  const button = event.currentTarget;
  button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") !== "true");
});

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
