"""An operator's one-off commands."""

from pathlib import Path

import click

from allocation.cli.startup import check_and_migrate, plain_errors, start_django


@click.command()
def migrate() -> None:
    """Check the configuration and bring the database up to date."""
    start_django()
    check_and_migrate()
    click.echo("The database is up to date.")


@click.command("add-coordinator")
@click.argument("email")
def add_coordinator(email: str) -> None:
    """Print a link that opens a coordinator's account, creating the account if need be."""
    start_django()
    from django.conf import settings
    from django.core.exceptions import ValidationError
    from django.core.validators import validate_email

    from allocation.domain.signing_in.accounts import password_link
    from allocation.models import Coordinator

    try:
        validate_email(email)
    except ValidationError as error:
        raise click.BadParameter(f"“{email}” is not an e-mail address.") from error
    check_and_migrate()
    with plain_errors():
        coordinator = Coordinator.objects.filter(email__iexact=email).first()
        if not coordinator:
            coordinator = Coordinator(email=email)
            coordinator.set_unusable_password()
            coordinator.save()
        purpose = "sign in once" if settings.OIDC_REQUIRED else "set the password"
        click.echo(f"Open this link to {purpose}:\n  {password_link(coordinator)}")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write the database, CVs included, to FILE. Fairplace may keep running."""
    start_django()
    from allocation.backups import write_backup

    with plain_errors():
        rounds = write_backup(file)
    click.echo(f"Wrote {rounds} round(s) to {file}.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def restore(file: Path) -> None:
    """Load a backup, from this or any earlier release, into an empty database."""
    start_django()
    from allocation.backups import restore_backup

    with plain_errors():
        rounds = restore_backup(file)
    click.echo(f"Restored {rounds} round(s) from {file}.")


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def manage(arguments: tuple[str, ...]) -> None:
    """Run one of Django's own commands, such as `check --deploy`."""
    start_django()
    from django.core.management import execute_from_command_line

    execute_from_command_line(["fairplace manage", *arguments])
