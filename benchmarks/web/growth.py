"""Pages, export and import at 2,500 and at 10,000 students, with lists of 10."""

import re
import sys
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from benchmarks.web.rounds import new_round, synthetic
from benchmarks.web.timing import Timing, signed_in, time_pages, timed

SMALL, LARGE = 2_500, 10_000
# Linear growth is 4 times and quadratic 16. The rest is room for sorting, caches and noise.
WORST_RATIO, NOISE_SECONDS = 6, 0.05


def measure(students: int) -> dict[str, Timing]:
    round = new_round(f"{students} students", synthetic(students, students // 20, 10))
    client = signed_in(round)
    kept: dict[str, Any] = {}

    def export() -> None:
        response = client.get(reverse("export-round", args=[round.pk]), {"format": "xlsx"})
        kept["file"] = response.getvalue()

    times = {"(export the round)": timed(export, 3)}
    copy = new_round("Imported")

    def upload() -> None:
        form = {"kind": "tables", "files": SimpleUploadedFile("round.xlsx", kept["file"])}
        kept["preview"] = client.post(reverse("spreadsheets", args=[copy.pk]), form, follow=True)

    def confirm() -> None:
        preview = kept["preview"]
        fingerprint = re.findall(r'name="fingerprint" value="(\w+)"', preview.text)
        client.post(preview.redirect_chain[-1][0], {"confirm": "", "fingerprint": fingerprint})

    times |= {"(import: preview)": timed(upload, 3), "(import: confirm)": timed(confirm)}
    if copy.students.count() != students:
        raise RuntimeError("The import did not bring every student.")
    return times | time_pages(round, ["deferred-acceptance", "boston"], time_limit=60)


def main() -> None:
    small, large = measure(SMALL), measure(LARGE)
    print(f"| Page | {SMALL:,}: ms | {LARGE:,}: ms | Ratio at equal speed |\n|---|--:|--:|--:|")
    steep = []
    for page, low in small.items():
        high = large[page]
        ratio = high.jobs / low.jobs
        print(f"| {page} | {1000 * low.seconds:.0f} | {1000 * high.seconds:.0f} | {ratio:.1f} |")
        if (ratio - WORST_RATIO) * low.seconds > NOISE_SECONDS:
            steep.append(page)
    print(f"\nWorse than linear: {', '.join(steep) or 'none'}")
    sys.exit(bool(steep))


if __name__ == "__main__":
    main()
