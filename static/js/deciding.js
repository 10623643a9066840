// Conveniences for the deciding pages. Everything works without them.
"use strict";

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

// The workspace is replaced whenever a run ends, and must keep the ticks and folds set by hand.
const ticks = new Map();
let unfolded = new Set();

const folds = () => [...document.querySelectorAll("#workspace details")];
const nameOf = (fold) => fold.id || fold.querySelector("summary").textContent;

function checkSelection() {
  const count = document.querySelectorAll("[form=selection]:checked").length;
  for (const hint of document.querySelectorAll("[data-hint]")) {
    const problem = count < 2 ? hint.dataset.tooFew : count > 6 ? hint.dataset.tooMany : "";
    if (hint.textContent !== problem) hint.textContent = problem;
    hint.parentElement.querySelector("button").disabled = Boolean(problem);
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[form=selection]")) {
    ticks.set(target.id, target.checked);
    checkSelection();
  }
  // Whoever edits their own concept means to run it.
  const owner = target.closest("[data-ticks]");
  if (owner) document.getElementById(owner.dataset.ticks).checked = true;
});

document.addEventListener("htmx:beforeSwap", () => {
  unfolded = new Set(folds().filter((fold) => fold.open).map(nameOf));
});

document.addEventListener("htmx:afterSwap", () => {
  for (const fold of folds()) fold.open ||= unfolded.has(nameOf(fold));
  for (const [id, checked] of ticks) {
    const box = document.getElementById(id);
    if (box) box.checked = checked;
  }
  checkSelection();
});

window.addEventListener("pageshow", checkSelection);
