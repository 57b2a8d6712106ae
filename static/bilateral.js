for (const rows of document.querySelectorAll("[data-rows]")) {
  const body = rows.querySelector("tbody");
  const emptyRow = body.lastElementChild.cloneNode(true);
  rows.addEventListener("click", ({ target }) => {
    if (target.matches("[data-add-row]")) body.appendChild(emptyRow.cloneNode(true)).querySelector("select, input").focus();
    if (target.matches("[data-remove-row]")) {
      target.closest("tr").remove();
      rows.querySelector("[data-add-row]").focus();
    }
  });
}
