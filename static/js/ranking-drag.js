// Dragging by pointer events, which serve finger, pen and mouse alike.

const TOP_EDGE = 70;
const BOTTOM_EDGE = 140; // The action bar covers part of it.
const TOP_SPEED = 1.6; // Pixels a millisecond.

/** Let a row of `list` be dragged by its grip. `dropped(row)` is called if it moved. */
export function enableDragging(list, dropped) {
  let dragging = false;
  list.addEventListener("pointerdown", (start) => {
    const row = start.target.closest(".grip")?.closest("li");
    if (!row || start.button || dragging) return;
    start.preventDefault();
    // This takes the focus from a place that is being typed, which settles the order first.
    start.target.closest(".grip").focus({ preventScroll: true });
    dragging = true;
    const origin = row.previousElementSibling;
    const held = start.clientY - row.getBoundingClientRect().top;
    const listening = new AbortController();
    let y = start.clientY;
    let before = performance.now();
    row.classList.add("dragged");

    function follow() {
      row.style.transform = "";
      const middle = (element) => {
        const box = element.getBoundingClientRect();
        return box.top + box.height / 2;
      };
      const top = y - held;
      // The neighbours move, since a browser ends the touch of an element that is moved.
      let other;
      while ((other = row.previousElementSibling) && top < middle(other)) row.after(other);
      while ((other = row.nextElementSibling) && top + row.offsetHeight > middle(other)) {
        row.before(other);
      }
      row.style.transform = `translateY(${top - row.getBoundingClientRect().top}px)`;
    }

    function scrollAtEdges(now) {
      if (listening.signal.aborted) return;
      const box = list.getBoundingClientRect();
      const floor = innerHeight - BOTTOM_EDGE;
      let push = 0;
      if (y < TOP_EDGE && y < start.clientY && box.top < TOP_EDGE) push = y / TOP_EDGE - 1;
      if (y > floor && y > start.clientY && box.bottom > floor) push = (y - floor) / BOTTOM_EDGE;
      if (push) {
        scrollBy({ top: push * TOP_SPEED * Math.min(now - before, 100), behavior: "instant" });
        follow();
      }
      before = now;
      requestAnimationFrame(scrollAtEdges);
    }

    function on(type, handle) {
      const ours = (event) => event.pointerId === start.pointerId && handle(event);
      document.addEventListener(type, ours, { signal: listening.signal });
    }

    function end() {
      listening.abort();
      dragging = false;
      row.classList.remove("dragged");
      row.style.transform = "";
      if (row.previousElementSibling !== origin) dropped(row);
    }

    on("pointermove", (event) => {
      y = event.clientY;
      follow();
    });
    on("pointerup", end);
    on("pointercancel", end);
    requestAnimationFrame(scrollAtEdges);
  });
}
