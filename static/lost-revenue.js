// The form of a request or a case: it saves itself, shows the server's verdict on each field, and picks hours in a grid.
(() => {
  const SAVE_AFTER_MS = 700;
  const RETRY_AFTER_MS = 10000;
  const HOURS_A_DAY = 24;

  const form = document.querySelector("form[data-save]");
  const status = form.querySelector("[data-status]");
  const pickers = [...form.querySelectorAll("[data-grid]")];
  const known = JSON.parse(document.getElementById("request-data")?.textContent ?? "{}");
  const wholeFormChecked = new URLSearchParams(location.search).has("checked");
  const unsaved = new Set();
  const visited = new Set();
  let timer;
  let queue = Promise.resolve();
  let busy = false;
  let leaving = false;

  // Dates and hours, spelled as appendix 1 does

  const two = (number) => String(number).padStart(2, "0");
  const upTo = (count) => [...Array(count).keys()];
  const daysInMonth = () => new Date(...known.period.split("-").map(Number), 0).getDate();
  const spellDay = (day) => `${two(day + 1)}/${known.period.slice(5)}/${known.period.slice(2, 4)}`;
  const spellHour = (hour) => `${two(hour % HOURS_A_DAY)}-${two((hour + 1) % HOURS_A_DAY)}`;
  const fromTo = (first, last) => (first === last ? first : `с ${first} по ${last}`);

  /** The runs of equal, non-empty values, each as [first place, last place, value]. */
  function runs(values) {
    const found = [];
    values.forEach((value, place) => {
      if (value && value === values[place - 1]) found.at(-1)[1] = place;
      else if (value) found.push([place, place, value]);
    });
    return found;
  }

  function spellHours(chosen) {
    const days = upTo(daysInMonth()).map((day) =>
      runs(upTo(HOURS_A_DAY).map((hour) => chosen.has(day * HOURS_A_DAY + hour)))
        .map(([first, last]) => fromTo(spellHour(first), spellHour(last)))
        .join(", "),
    );
    return runs(days).map(([first, last, hours]) => `${fromTo(spellDay(first), spellDay(last))} ${hours}`).join("; ");
  }

  // Saving

  function showMessages(problems, warnings) {
    for (const list of form.querySelectorAll("[data-messages]")) {
      const name = list.dataset.messages;
      const field = form.elements[name];
      if (unsaved.has(name) || !(wholeFormChecked || visited.has(name) || (field.value && field.value !== "False"))) continue;
      const items = (messages, className) =>
        messages
          .filter((each) => each.field === name)
          .map((each) => Object.assign(document.createElement("li"), { className, textContent: each.message }));
      const wrong = items(problems, "problem");
      list.replaceChildren(...wrong, ...items(warnings, "warning"));
      field.setAttribute("aria-invalid", wrong.length > 0);
    }
  }

  function showSaved(draft) {
    form.elements.fingerprint.value = draft.fingerprint;
    showMessages(draft.problems, [...(draft.missing ?? []), ...draft.warnings]);
    if (!draft.problems.length) document.querySelector("[data-summary]")?.remove();
    if (!pickers.length) return; // a case takes its months and hours from its plan
    form.querySelector("#station").value = draft.station;
    form.querySelector("#zone").value = known.zones[draft.zone];
    const monthChanged = known.period !== draft.period;
    known.period = draft.period;
    for (const picker of pickers) {
      const name = picker.dataset.grid;
      if (!unsaved.has(name)) known.hours[name] = draft.hours[name];
      if (monthChanged) drawGrid(picker);
      paint(picker);
    }
  }

  async function send() {
    if (!unsaved.size || leaving) return;
    const names = [...unsaved];
    const body = new URLSearchParams([...names, "fingerprint"].map((name) => [name, form.elements[name].value]));
    const headers = { "X-CSRFToken": form.elements.csrfmiddlewaretoken.value };
    unsaved.clear();
    busy = true;
    const response = await fetch(form.dataset.save, { method: "POST", headers, body }).catch(() => null);
    const answer = await response?.json().catch(() => null);
    busy = false;
    if (response?.ok && answer) {
      showSaved(answer);
      if (!unsaved.size) status.textContent = status.dataset.saved;
      return;
    }
    names.forEach((name) => unsaved.add(name));
    status.textContent = [status.dataset.failed, ...(answer?.errors ?? []).map((each) => each.message)].join(" ");
    if (!response || response.status >= 500) timer = setTimeout(save, RETRY_AFTER_MS);
  }

  /** One at a time, so that an older value never lands after a newer one. */
  function save() {
    clearTimeout(timer);
    return (queue = queue.then(send));
  }

  function changed(name) {
    unsaved.add(name);
    visited.add(name);
    status.textContent = status.dataset.saving;
    clearTimeout(timer);
    timer = setTimeout(save, SAVE_AFTER_MS);
  }

  form.addEventListener("input", ({ target }) => target.name && target.type !== "file" && !target.closest(".plan-tools") && changed(target.name));
  form.addEventListener("change", ({ target }) => (target.type === "file" ? form.requestSubmit() : save()));
  form.addEventListener("submit", (event) => {
    leaving = true;
    if (!busy) return;
    event.preventDefault();
    queue.then(() => form.requestSubmit(event.submitter));
  });
  addEventListener("pageshow", () => (leaving = false));
  addEventListener("beforeunload", (event) => !leaving && (unsaved.size || busy) && event.preventDefault());
  for (const link of form.querySelectorAll("[data-after-saving]")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      save().then(() => location.assign(link.href));
    });
  }

  // The grid. Every cell, headings too, stands for a list of hours.

  const hoursOfCell = new WeakMap();
  const chosenIn = (picker) => new Set(known.hours[picker.dataset.grid]);

  function drawGrid(picker) {
    const days = upTo(daysInMonth());
    const cell = (tag, hours, label, text = "") => {
      const made = Object.assign(document.createElement(tag), { textContent: text, title: label, tabIndex: -1 });
      made.setAttribute("aria-label", label);
      hoursOfCell.set(made, hours);
      return made;
    };
    const row = (...cells) => {
      const made = document.createElement("tr");
      made.append(...cells);
      return made;
    };
    const head = row(
      cell("th", upTo(days.length * HOURS_A_DAY), known.period, "▦"),
      ...upTo(HOURS_A_DAY).map((hour) => cell("th", days.map((day) => day * HOURS_A_DAY + hour), spellHour(hour), two(hour))),
    );
    const body = days.map((day) => {
      const hours = upTo(HOURS_A_DAY).map((hour) => day * HOURS_A_DAY + hour);
      const cells = hours.map((hour) => cell("td", [hour], `${spellDay(day)} ${spellHour(hour)}`));
      return row(cell("th", hours, spellDay(day), spellDay(day).slice(0, 5)), ...cells);
    });
    head.firstChild.tabIndex = 0;
    picker.querySelector("table").replaceChildren(head, ...body);
  }

  function paint(picker) {
    const chosen = chosenIn(picker);
    for (const cell of picker.querySelectorAll("td")) cell.setAttribute("aria-selected", chosen.has(hoursOfCell.get(cell)[0]));
    picker.querySelector("[data-count]").textContent = chosen.size;
  }

  function choose(picker, chosen) {
    known.hours[picker.dataset.grid] = [...chosen];
    form.elements[picker.dataset.grid].value = spellHours(chosen);
    paint(picker);
    changed(picker.dataset.grid);
  }

  function listenTo(picker) {
    const table = picker.querySelector("table");
    let drag = null;

    /** From the cell where the drag began, through time, to this one: an outage runs on over midnight. */
    function reach(cell) {
      const ends = [...hoursOfCell.get(drag.from), ...hoursOfCell.get(cell)];
      const first = Math.min(...ends);
      const hours = cell === drag.from ? ends : upTo(Math.max(...ends) - first + 1).map((offset) => first + offset);
      const chosen = new Set(drag.before);
      hours.forEach((hour) => (drag.picking ? chosen.add(hour) : chosen.delete(hour)));
      choose(picker, chosen);
    }

    function begin(cell) {
      const before = chosenIn(picker);
      drag = { from: cell, before, picking: !hoursOfCell.get(cell).every((hour) => before.has(hour)) };
      reach(cell);
    }

    table.addEventListener("mousedown", ({ target, button }) => button === 0 && hoursOfCell.has(target) && begin(target));
    table.addEventListener("mouseover", ({ target }) => drag?.from.tagName === "TD" && target.tagName === "TD" && reach(target));
    addEventListener("mouseup", () => (drag = null));
    table.addEventListener("keydown", (event) => {
      const cell = event.target;
      const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
      if (move) {
        table.rows[cell.parentNode.rowIndex + move[0]]?.cells[cell.cellIndex + move[1]]?.focus();
      } else if (event.key === " " || event.key === "Enter") {
        begin(cell);
        drag = null;
      } else return;
      event.preventDefault();
    });
    table.addEventListener("focusin", ({ target }) => {
      table.querySelector("[tabindex='0']").tabIndex = -1;
      target.tabIndex = 0;
    });
    picker.querySelector("[data-copy]").addEventListener("click", () => {
      pickers.forEach((other) => choose(other, chosenIn(picker)));
    });
  }

  for (const picker of pickers) {
    drawGrid(picker);
    paint(picker);
    listenTo(picker);
    picker.hidden = false;
  }
})();
