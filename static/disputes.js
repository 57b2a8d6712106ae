// The search changes only the choices that are not ticked, so the ticks, the text and the attachments stay.
const search = document.getElementById("search");

function offer(list, found) {
  const ticked = new Set();
  for (const box of list.querySelectorAll("input")) {
    if (box.checked) ticked.add(box.value);
    else box.closest("div").remove();
  }
  for (const box of found.querySelectorAll("input")) {
    if (ticked.has(box.value)) continue;
    box.id = box.closest("label").htmlFor = `${box.name}-${box.value}`;
    list.append(box.closest("div"));
  }
}

search.addEventListener("submit", async (event) => {
  event.preventDefault();
  const address = new URL(location);
  address.searchParams.set("q", search.elements.q.value);
  const response = await fetch(address).catch(() => null);
  const page = new DOMParser().parseFromString(response?.ok ? await response.text() : "", "text/html");
  const lists = [...document.querySelectorAll("div.choices")];
  const isAnswered = lists.every((list) => page.getElementById(list.id));
  if (isAnswered) lists.forEach((list) => offer(list, page.getElementById(list.id)));
  search.querySelector(".mistyped").hidden = isAnswered;
});
