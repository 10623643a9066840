"use strict";

const button = document.getElementById("copy-link");
const field = document.getElementById("link");
const result = document.getElementById("copy-result");

button.hidden = false;
button.addEventListener("click", async () => {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    result.textContent = button.dataset.copied;
  } catch {
    // Browsers keep the clipboard from pages served over plain http.
    result.textContent = button.dataset.selected;
  }
});
