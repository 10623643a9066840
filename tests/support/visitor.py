"""A cookie-keeping HTTP client, for tests against a server in another process."""

from http.cookiejar import CookieJar
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.parse import urlencode, urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener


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
