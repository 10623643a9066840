"""All settings come from the environment; docs/operating.md lists the variables."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from csp.constants import NONE, SELF
from django.contrib.messages import constants as message_levels
from django.core.exceptions import ImproperlyConfigured

from allocation import environment as env
from allocation.data_folder import data_folder, stored_secret_key
from solver import translation

DATA_DIR = data_folder()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
SECRET_KEY = env.verbatim("SECRET_KEY") or stored_secret_key(DATA_DIR)
DEBUG = env.flag("FAIRPLACE_DEBUG")

# Links in mail are built from this address, never from a request's Host header.
SITE_URL = env.address("FAIRPLACE_URL", "https", "http").rstrip("/")
SITE_URL = SITE_URL or f"http://127.0.0.1:{env.whole_number('PORT', 8000)}"
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname or "", "127.0.0.1", "localhost"]
if SITE_URL.startswith("https://"):
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    # A container's health check does not pass through the proxy.
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# A sign-in link's path is its secret. "no-referrer" would blank the Origin that CSRF checks.
SECURE_REFERRER_POLICY = "strict-origin"
CSRF_FAILURE_VIEW = "allocation.submissions.unsaved.csrf_failure"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        # Bootstrap draws its form controls with data: images.
        "img-src": [SELF, "data:"],
        "connect-src": [SELF],
        "frame-src": [SELF],
        "form-action": [SELF],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}

INSTALLED_APPS = [
    "allocation",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "bootstrap",
    "crispy_bootstrap5",
    "crispy_forms",
    "django_htmx",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "allocation.middleware.never_cache",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "allocation.middleware.isolate_names",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "allocation.submissions.middleware.SubmissionMiddleware",
]
ROOT_URLCONF = "allocation.urls"
WSGI_APPLICATION = "allocation.wsgi.application"

# A wheel carries templates/ and static/ inside the app; a checkout has them beside it.
_CHECKOUT = Path(__file__).resolve().parent.parent
_IN_CHECKOUT = not (_CHECKOUT / "allocation/templates").is_dir()
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_CHECKOUT / "templates"] if _IN_CHECKOUT else [],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "allocation.templatetags.fairplace",
                "allocation.templatetags.submissions",
                "crispy_forms.templatetags.crispy_forms_tags",
                "crispy_forms.templatetags.crispy_forms_filters",
                "django.templatetags.i18n",
                "django.templatetags.static",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_CHECKOUT / "static"] if _IN_CHECKOUT else []
# Served from where they are installed, so there is no collectstatic step to forget.
WHITENOISE_USE_FINDERS = True
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
MESSAGE_TAGS = {message_levels.ERROR: "danger"}

_database: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": str(DATA_DIR / "fairplace.sqlite3"),
}
if _url := env.address("DATABASE_URL", "postgres", "postgresql", "sqlite"):
    _database = environ.Env.db_url_config(_url)
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        # A read that turns into a write fails at once under contention; IMMEDIATE waits its turn.
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        # secure_delete overwrites what an erasure removes. A large round's scores outgrow the
        # default cache of 2 MB, and would be read from the file again and again.
        "init_command": (
            "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON; PRAGMA cache_size=-32000"
        ),
    }
else:
    _database.setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# A form has a field or two for each project, and Django's default stops at 1,000.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 25_000

OIDC = env.openid_client("OIDC")
OIDC_REQUIRED = env.switch("OIDC_REQUIRED")
AUTH_USER_MODEL = "allocation.Coordinator"
AUTHENTICATION_BACKENDS = ["allocation.backends.Passwordless"]
if not OIDC_REQUIRED:
    # A session names its backend, so without this one, those that a password opened end too.
    AUTHENTICATION_BACKENDS.insert(0, "django.contrib.auth.backends.ModelBackend")
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]

if not translation.IS_TRANSLATED and translation.LANGUAGE not in ("en", "en-gb"):
    raise ImproperlyConfigured(
        f"FAIRPLACE_LANGUAGE is “{translation.LANGUAGE}”, and no such translation is installed."
    )
LANGUAGE_CODE = translation.LANGUAGE
LANGUAGES = [(LANGUAGE_CODE, LANGUAGE_CODE)]
# The app's own folder, named so that makemessages puts the templates' text there too.
LOCALE_PATHS = [Path(__file__).parent / "locale"]
TIME_ZONE = "UTC"

_mail = env.mail_server("EMAIL_URL")
globals().update(_mail)
MAIL_CONFIGURED = bool(_mail)
EMAIL_OAUTH = env.oauth_client("EMAIL_OAUTH")
EMAIL_HELO_NAME = env.host_name("EMAIL_HELO_NAME")
# To connect. A server that has answered gets the minutes that RFC 5321 allows it.
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.text("EMAIL_FROM") or "Fairplace <fairplace@localhost>"

REDIS_URL, REDIS_TLS = env.redis_server("REDIS_URL")
WEB_PROCESSES = env.whole_number("WEB_CONCURRENCY", 2)
# A worker silent for this long counts as dead: /healthz fails and its run is taken up again.
WORKER_SILENCE_SECONDS = env.whole_number("FAIRPLACE_WORKER_SILENCE", 15)
CV_MAX_BYTES = env.whole_number("FAIRPLACE_CV_MAX_MB", 5) * 1024 * 1024
# How many proxies append to X-Forwarded-For; rate limits need the client's own address.
PROXY_COUNT = env.whole_number(
    "FAIRPLACE_PROXY_COUNT", int(SITE_URL.startswith("https://")), least=0
)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "()": "allocation.log_format.TokenHidingFormatter",
            "fmt": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": env.log_level("FAIRPLACE_LOG_LEVEL")},
    "loggers": {
        # Django's own handlers would print paths unfiltered.
        "django": {"handlers": [], "level": "NOTSET"},
        # Its debugging messages hold the secrets of a sign-on.
        "authlib": {"level": "WARNING"},
    },
}
