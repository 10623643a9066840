// Saves a ranking form as a draft while it is being changed.

import { retryDelay, send, showState } from "./answering.js";

const PAUSE = 800;

/** Returns the function to call after each change. */
export function keepDraft(form, status) {
  let timer, flight, unsaved, leaving;
  let failures = 0;

  function saveIn(delay) {
    clearTimeout(timer);
    timer = setTimeout(save, delay);
  }

  async function save() {
    if (flight || !unsaved || leaving) return;
    unsaved = false;
    const body = new URLSearchParams(new FormData(form));
    body.set("action", "draft");
    // The buttons named "action" hide the form's own property of that name.
    flight = send(form.getAttribute("action"), body);
    const answer = await flight;
    flight = null;
    failures = answer.status ? 0 : failures + 1;
    if (answer.status !== 200) {
      unsaved = true;
      showState(status, answer.status ? "failed" : "offline", {}, answer.data.error);
      if (!answer.status) saveIn(retryDelay(failures));
    } else if (unsaved) {
      saveIn(PAUSE);
    } else {
      showState(status, answer.data.state);
    }
  }

  form.addEventListener("submit", async (event) => {
    leaving = true;
    if (!flight) return;
    // An older draft must not arrive after the submission and look like a newer one.
    event.preventDefault();
    await flight;
    setTimeout(() => form.requestSubmit(event.submitter));
  });
  addEventListener("online", save);
  addEventListener("pageshow", () => (leaving = false));
  // A phone may close a page in the background without a word.
  document.addEventListener("visibilitychange", save);
  addEventListener("beforeunload", (event) => {
    if ((unsaved || flight) && !leaving) event.preventDefault();
  });

  return () => {
    unsaved = true;
    leaving = false;
    if (!failures) showState(status, "saving");
    saveIn(PAUSE);
  };
}
