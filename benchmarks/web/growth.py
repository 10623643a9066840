"""Pages, export and import at 2,500 and at 10,000 students, with lists of 10."""

import re
import sys
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from benchmarks.web.rounds import new_round, synthetic

SMALL, LARGE = 2_500, 10_000
# Linear growth is 4 times and quadratic 16. The rest is room for sorting, caches and noise.
WORST_RATIO, NOISE_SECONDS = 6, 0.05


def measure(students: int) -> dict[str, float]:
    from benchmarks.web.timing import seconds, signed_in, time_pages

    round = new_round(f"{students} students", synthetic(students, students // 20, 10))
    client = signed_in(round)
    kept: dict[str, Any] = {}

    def export() -> None:
        response = client.get(reverse("export-round", args=[round.pk]), {"format": "xlsx"})
        kept["file"] = SimpleUploadedFile("round.xlsx", response.getvalue())

    times = {"(export the round)": seconds(export)}
    copy = new_round("Imported")

    def upload() -> None:
        form = {"kind": "tables", "files": kept["file"]}
        kept["preview"] = client.post(reverse("spreadsheets", args=[copy.pk]), form, follow=True)

    def confirm() -> None:
        preview = kept["preview"]
        fingerprint = re.findall(r'name="fingerprint" value="(\w+)"', preview.text)
        client.post(preview.redirect_chain[-1][0], {"confirm": "", "fingerprint": fingerprint})

    times |= {"(import: preview)": seconds(upload), "(import: confirm)": seconds(confirm)}
    if copy.students.count() != students:
        raise RuntimeError("The import did not bring every student.")
    return times | time_pages(round, ["deferred-acceptance", "boston"], time_limit=60)


def main() -> None:
    small, large = measure(SMALL), measure(LARGE)
    print(f"| Page | {SMALL:,}: ms | {LARGE:,}: ms | Ratio |\n|---|--:|--:|--:|")
    for page, low in small.items():
        print(f"| {page} | {1000 * low:.0f} | {1000 * large[page]:.0f} | {large[page] / low:.1f} |")
    steep = [page for page in small if large[page] > WORST_RATIO * small[page] + NOISE_SECONDS]
    print(f"\nWorse than linear: {', '.join(steep) or 'none'}")
    sys.exit(bool(steep))


if __name__ == "__main__":
    main()
