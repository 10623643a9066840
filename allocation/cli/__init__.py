"""The `fairplace` command. Subcommands load on demand, so `solve` never imports Django."""

from importlib import import_module

import click

COMMANDS = {
    "solve": "solver.command:solve_command",
    "check": "solver.command:check_command",
    "trade-off": "solver.command:trade_off_command",
    "serve": "allocation.cli.serve:serve",
    "web": "allocation.cli.processes:web",
    "worker": "allocation.cli.processes:worker",
    "scheduler": "allocation.cli.processes:scheduler",
    "migrate": "allocation.cli.operating:migrate",
    "health": "allocation.cli.processes:health",
    "add-coordinator": "allocation.cli.operating:add_coordinator",
    "backup": "allocation.cli.operating:backup",
    "restore": "allocation.cli.operating:restore",
    "manage": "allocation.cli.operating:manage",
}


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _, name = COMMANDS[cmd_name].partition(":")
        command: click.Command = getattr(import_module(module), name)
        return command


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fairplace")
def main() -> None:
    """Allocate students to company projects, fairly and within quotas."""
