// Refuses an upload that is over its limit before it is sent. The server checks again.
for (const field of document.querySelectorAll("[data-max-bytes]")) {
  const check = () => {
    const bytes = new Blob(field.files ? [...field.files] : [field.value]).size;
    field.setCustomValidity(bytes > Number(field.dataset.maxBytes) ? field.dataset.tooLarge : "");
  };
  field.addEventListener("change", check);
  field.addEventListener("input", check);
}
