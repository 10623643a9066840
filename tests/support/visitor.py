"""A cookie-keeping HTTP client, for tests against a server in another process."""

from collections import defaultdict
from html.parser import HTMLParser
from http.cookiejar import CookieJar
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.parse import urlencode, urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener


class FormFields(HTMLParser):
    """What a browser would send from the page's main part, with every warning accepted."""

    def __init__(self, page):
        super().__init__()
        self.fields, self.select = defaultdict(list), None
        self.feed(page.partition("<main")[2])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, value = given.get("name"), given.get("value") or ""
        if tag == "select":
            self.select = name
        elif tag == "option" and ("selected" in given or not self.fields[self.select]):
            self.fields[self.select] = [value]
        elif tag == "input" and name:
            unticked = given.get("type") in ("checkbox", "radio") and "checked" not in given
            if not unticked or name == "accept":
                self.fields[name].append(value)


class Visitor:
    def __init__(self, site):
        self.site, self.cookies = site, CookieJar()
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))

    def get(self, path):
        return self._open(Request(urljoin(self.site, path)))

    def post(self, path, data=()):
        """Send a form. Open a page that has one first, as a person would."""
        token = next(cookie.value for cookie in self.cookies if cookie.name == "csrftoken")
        body = urlencode({"csrfmiddlewaretoken": token, **dict(data)}, doseq=True).encode()
        return self._open(Request(urljoin(self.site, path), body))

    def submit(self, page, **changes):
        return self.post(page.url, FormFields(page.text).fields | changes)

    def enter(self, link):
        self.get(link)
        return self.post(link)

    def _open(self, request):
        try:
            response = self.opener.open(request, timeout=120)
        except HTTPError as error:
            response = error
        with response:
            text = response.read().decode(errors="replace")
            return SimpleNamespace(status=response.status, url=response.url, text=text)
