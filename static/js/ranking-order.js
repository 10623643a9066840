// An order with ties: a list of tiers, best first. Each item is in one tier at most.

export class Order {
  constructor(tiers) {
    this.tiers = tiers;
  }

  get items() {
    return this.tiers.flat();
  }

  /** From 1, or 0 for an item that is not ranked. */
  place(item) {
    return this.tiers.findIndex((tier) => tier.includes(item)) + 1;
  }

  remove(item) {
    this.tiers = this.tiers
      .map((tier) => tier.filter((other) => other !== item))
      .filter((tier) => tier.length);
  }

  /** Give the item this place to itself. */
  put(item, place) {
    this.remove(item);
    this.tiers.splice(Math.max(place, 1) - 1, 0, [item]);
  }

  /** One step up (-1) or down (1). A tied item's first step takes it out of the tie. */
  step(item, direction) {
    const place = this.place(item);
    const tied = this.tiers[place - 1].length > 1;
    this.put(item, tied && direction < 0 ? place : place + direction);
  }

  /** Between two neighbours, either of which may be missing. Inside a tie, it joins the tie. */
  putBetween(item, above, below) {
    this.remove(item);
    const place = this.place(above);
    if (place && place === this.place(below)) {
      const tier = this.tiers[place - 1];
      tier.splice(tier.indexOf(below), 0, item);
    } else {
      this.put(item, place + 1);
    }
  }

  /** Tie the item to the one above it, or undo that. */
  toggleTie(item) {
    const index = this.place(item) - 1;
    const tier = this.tiers[index];
    const at = tier.indexOf(item);
    if (at) this.tiers.splice(index, 1, tier.slice(0, at), tier.slice(at));
    else if (index) this.tiers.splice(index - 1, 2, [...this.tiers[index - 1], ...tier]);
  }
}
