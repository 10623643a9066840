// The CV beside the score.

import { fill } from "./answering.js";

const VIEW = "#toolbar=0&navpanes=0&view=FitH";

export class CvPane {
  constructor(pane) {
    this.pane = pane;
    this.shown = pane.querySelector("iframe")?.getAttribute("src");
    // Some tablets would download each CV instead of showing it, and have only the link.
    pane.hidden = navigator.pdfViewerEnabled === false;
    this.waiting = pane.querySelector("[data-cv-offline]");
  }

  /** While `offline`, a notice stands in for a CV that has not been loaded. */
  show({ cv, name, pages }, offline) {
    const source = cv && cv + VIEW;
    if (source && source === this.shown) return;
    // A new frame each time, since changing the address of one would fill the history.
    this.pane.querySelector("iframe")?.remove();
    this.pane.scrollTop = 0;
    this.waiting.hidden = !(source && offline);
    this.shown = offline ? null : source;
    if (!this.shown) return;
    const frame = document.createElement("iframe");
    const title = fill(this.pane.dataset.title, { name });
    // Lazily, so that a phone, which hides the pane, does not download every CV.
    Object.assign(frame, { loading: "lazy", tabIndex: -1, title, src: source });
    frame.dataset.pages = pages;
    this.pane.prepend(frame);
  }

  forget() {
    this.shown = null;
  }

  /** Returns whether there is a pane to scroll. */
  scroll(direction) {
    const top = direction * this.pane.clientHeight * 0.85;
    this.pane.scrollBy({ top, behavior: "instant" });
    return top !== 0;
  }
}
