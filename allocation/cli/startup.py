"""Loading Django for a command, with configuration faults as plain messages."""

import os

import click


def start_django() -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.environ["DJANGO_SETTINGS_MODULE"] = "allocation.settings"
    try:
        django.setup()
    except (ImproperlyConfigured, OSError) as error:
        raise click.ClickException(f"The configuration is not usable: {error}") from error
