"""Reads an installation's pages and downloads as its people would, by their addresses alone.

As a program it takes a list of visits as JSON on standard input, and prints what they show.
"""

import csv
import json
import os
import re
import sys
from datetime import datetime
from html import unescape
from io import BytesIO, StringIO
from zipfile import ZipFile

import django
import time_machine
from django.test import Client
from django.utils.http import parse_header_parameters
from python_calamine import CalamineWorkbook

SIGN_IN = {"email": "coordinator@example.org", "password": "plum tractor lantern"}


def read(visits):
    """By visitor and address. It is the day of the recording, so that no link has expired."""
    shown = {}
    with time_machine.travel(datetime.fromisoformat(visits["when"]), tick=False):
        for name, (entrance, addresses) in visits["people"].items():
            client = Client(HTTP_HOST="127.0.0.1")
            assert client.post(entrance, SIGN_IN).status_code == 302, name
            shown[name] = {address: _content(client, address) for address in addresses}
    return shown


def _content(client, address):
    """A page's text, or a download's tables by name."""
    response = client.get(address, follow=True)
    assert response.status_code == 200, address
    if not response.streaming:
        main = response.content.decode().partition("<main")[2].partition(">")[2]
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", main)).split())
    name = parse_header_parameters(response["Content-Disposition"])[1]["filename"]
    return _tables(name, response.getvalue())


def _tables(name, content):
    if name.endswith(".zip"):
        archive = ZipFile(BytesIO(content))
        parts = (_tables(member, archive.read(member)) for member in archive.namelist())
        return {title: rows for part in parts for title, rows in part.items()}
    if name.endswith(".xlsx"):
        book = CalamineWorkbook.from_filelike(BytesIO(content))
        sheets = {title: book.get_sheet_by_name(title).to_python() for title in book.sheet_names}
        return {f"{name}: {t}": [list(map(str, row)) for row in rows] for t, rows in sheets.items()}
    if name.endswith(".csv"):
        return {name: list(csv.reader(StringIO(content.decode("utf-8-sig"))))}
    return {name: [["content"], [content.decode("latin-1")]]}


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "allocation.settings"
    django.setup()
    json.dump(read(json.load(sys.stdin)), sys.stdout)
