for (const all of document.querySelectorAll("[data-ticks]")) {
  all.addEventListener("change", () => {
    for (const box of document.getElementsByName(all.dataset.ticks)) box.checked = all.checked;
  });
}

// Only a modernised unit has a project.
const project = document.querySelector("[data-mechanisms]");
if (project) {
  const mechanism = document.querySelector("[name=mechanism]");
  const show = () => (project.hidden = !project.dataset.mechanisms.split(" ").includes(mechanism.value));
  mechanism.addEventListener("change", show);
  show();
}

document.querySelector("form [role=status]")?.scrollIntoView();
