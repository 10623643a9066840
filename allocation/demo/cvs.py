"""One-page PDFs that stand in for CVs in the demo."""

import unicodedata
from io import BytesIO
from random import Random

from pypdf import PdfWriter
from pypdf.generic import ContentStream, DictionaryObject, NameObject

SECTIONS = {
    "Education": ["BSc in Economics", "BA in International Business", "BSc in Finance"],
    "Experience": [
        "Summer intern in market research",
        "Treasurer of a student society",
        "Part-time analyst at a start-up",
        "Teaching assistant in statistics",
    ],
    "Skills": ["Financial modelling", "Survey design", "SQL and Python", "Public speaking"],
}


def synthetic_cv(name: str) -> bytes:
    rng = Random(name)
    lines = [(22, name), (10, "A synthetic CV for the Fairplace demo. This person is invented.")]
    for heading, entries in SECTIONS.items():
        lines += [(10, ""), (15, heading)]
        lines += [(11, entry) for entry in rng.sample(entries, len(entries) - 2)]

    text = b"BT 60 790 Td"
    for size, line in lines:
        # The built-in fonts stop at Latin-1, so accents are dropped.
        plain = unicodedata.normalize("NFKD", line).encode("ascii", "ignore")
        text += b" /F %d Tf 0 -%d Td <%s> Tj" % (size, size + 9, plain.hex().encode())
    content = ContentStream(None, None)
    content.set_data(text + b" ET")

    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    helvetica = DictionaryObject({NameObject(k): NameObject(v) for k, v in font.items()})
    writer, file = PdfWriter(), BytesIO()
    page = writer.add_blank_page(595, 842)
    page[NameObject("/Resources")] = DictionaryObject(
        {NameObject("/Font"): DictionaryObject({NameObject("/F"): helvetica})}
    )
    page.replace_contents(content)
    writer.write(file)
    return file.getvalue()
