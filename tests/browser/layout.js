// What a reader of this page cannot see whole without scrolling sideways. Everything that folds is opened first.
async () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
  for (const toggle of document.querySelectorAll("[aria-expanded=false]")) toggle.ariaExpanded = "true";
  await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));

  const AMOUNT = /\d{1,3}(?:[\u00a0\u202f,]\d{3})*[.,]\d{2,}(?![.\d])/g;
  const edges = new Map([[document.documentElement, [0, document.documentElement.clientWidth]]]);
  function edgesOf(element) {
    if (!edges.has(element)) {
      const [left, right] = edgesOf(element.parentElement);
      const box = getComputedStyle(element).overflowX === "visible" ? { left, right } : element.getBoundingClientRect();
      edges.set(element, [Math.max(left, box.left), Math.min(right, box.right)]);
    }
    return edges.get(element);
  }
  function sticksOut(box, parent) {
    const [left, right] = edgesOf(parent);
    return box.width > 0 && (box.left < left - 1 || box.right > right + 1);
  }

  const faults = [];
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let node; (node = texts.nextNode()); ) {
    if (node.parentElement.closest("pre, math")) continue;
    for (const { 0: amount, index } of node.data.matchAll(AMOUNT)) {
      const range = new Range();
      range.setStart(node, index);
      range.setEnd(node, index + amount.length);
      const boxes = [...range.getClientRects()].filter((box) => box.width);
      const cell = node.parentElement.closest("td, .tile")?.getBoundingClientRect();
      const overlaps = cell && boxes.some((box) => box.right > cell.right + 1 || box.left < cell.left - 1);
      const isBroken = boxes.length > 1 && !node.parentElement.closest("code");
      if (isBroken || overlaps || boxes.some((box) => sticksOut(box, node.parentElement))) faults.push(`${amount} is cut`);
    }
  }
  for (const control of document.querySelectorAll("a[href]:not(.skip), button, input, select, textarea, summary")) {
    if (sticksOut(control.getBoundingClientRect(), control.parentElement)) {
      faults.push(`${control.localName} "${(control.name || control.textContent).trim().slice(0, 30)}" is off the screen`);
    }
  }
  return faults;
}
