"""Gunicorn's settings. It writes no access log, since a sign-in link's path is a secret."""

threads = 4
preload_app = True
graceful_timeout = 5
timeout = 120
loglevel = "warning"
control_socket_disable = True

logconfig_dict = {
    "formatters": {"plain": {"()": "allocation.log_format.TokenHidingFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "gunicorn.error": {"level": "WARNING", "handlers": [], "propagate": True},
        "gunicorn.access": {"level": "ERROR", "handlers": [], "propagate": False},
    },
}
