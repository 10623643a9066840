"""Every page and file of a round, found by its route or by a link, and read as a tree."""

import csv
import re
from dataclasses import dataclass
from html.parser import HTMLParser
from io import BytesIO, StringIO
from urllib.parse import parse_qs, urljoin, urlsplit
from xml.etree.ElementTree import Element, SubElement
from zipfile import ZipFile

from django.test import Client
from django.urls import resolve, reverse
from python_calamine import load_workbook

from tests.support.cast import client_for
from tests.web.access.routes import AUDIENCE, ROLES
from tests.web.access.walking import arguments_of

VOID = {"meta", "link", "input", "br", "hr", "img", "col"}


class _Tree(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.open = [Element("page")]
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        element = SubElement(self.open[-1], tag, {key: value or "" for key, value in attributes})
        if tag not in VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        if tag not in VOID:
            while self.open.pop().tag != tag:
                pass

    def handle_data(self, data):
        parent = self.open[-1]
        if len(parent):
            parent[-1].tail = (parent[-1].tail or "") + data
        else:
            parent.text = (parent.text or "") + data


def text_of(element):
    return " ".join(" ".join(element.itertext()).split())


def _table(name, rows):
    table = Element("table", {"id": name})
    for row in rows:
        line = SubElement(table, "tr")
        for cell in row:
            SubElement(line, "td").text = str(cell)
    return table


def _tables(name, content):
    """A file's sheets, or an archive's list of names and then its files' sheets."""
    if name.endswith(".csv"):
        yield _table(name, csv.reader(StringIO(content.decode("utf-8-sig"))))
    elif name.endswith(".xlsx"):
        book = load_workbook(BytesIO(content))
        yield from (_table(n, book.get_sheet_by_name(n).to_python()) for n in book.sheet_names)
    elif name.endswith(".zip"):
        archive = ZipFile(BytesIO(content))
        yield _table(name, ([member] for member in archive.namelist()))
        for member in archive.namelist():
            yield from _tables(member, archive.read(member))


@dataclass
class Page:
    client: Client
    role: str
    url: str
    route: str
    templates: set[str]
    tree: Element

    def __str__(self):
        return f"{self.route} as {self.role} ({self.url})"


def read(client, role, url):
    response = client.get(url)
    if response.status_code != 200:
        return None
    content = b"".join(response) if response.streaming else response.content
    if "text/html" in response["Content-Type"]:
        tree = _Tree(content.decode()).open[0]
    else:
        name = re.search(r'([^"=\']*)"?$', response.get("Content-Disposition", ""))[1]
        tree = Element("file")
        tree.extend(list(_tables(name, content)))
    templates = {template.name for template in response.templates}
    return Page(client, role, url, resolve(urlsplit(url).path).url_name, templates, tree)


def pages(c, starts=(), roles=("coordinator", "company", "student", "proposer")):
    """One page for each route and set of parameters, and each of the coordinator's `starts`."""
    compared = f"?c={c.candidate.pk}&c={c.other.pk}"
    for role in roles:
        client, seen = client_for(getattr(c, ROLES[role])), set()
        given = list(starts) if role == "coordinator" else []
        waiting = given + [
            reverse(name, kwargs=arguments) + (compared if "compar" in name else "")
            for name, arguments in arguments_of(c).items()
            if role in AUDIENCE[name]
        ]
        for url in waiting:
            parts = urlsplit(url)
            query = parse_qs(parts.query, keep_blank_values=True)
            kind = resolve(parts.path).url_name, *sorted(query), *query.get("format", ())
            if kind in seen and url not in given:
                continue
            seen.add(kind)
            given = [start for start in given if start != url]
            if page := read(client, role, url):
                links = (link.get("href", "") for link in page.tree.iter("a"))
                waiting += [urljoin(url, link) for link in links if link[:1] in ("/", "?")]
                yield page
