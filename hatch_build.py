"""Compiles the searches' loops while the package is built, so that no run has to wait for that."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileKernels(BuildHookInterface):
    def dependencies(self) -> list[str]:
        lines = Path(self.root, "requirements.txt").read_text().splitlines()
        return [line for line in lines if line.startswith("numba")]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        command = [sys.executable, "-m", "solver.search.compiled.compiler"]
        # What the user's cache holds would otherwise be left out of the package.
        environment = os.environ | {"XDG_CACHE_HOME": os.devnull}
        if subprocess.run(command, cwd=self.root, env=environment, check=False).returncode:
            self.app.display_warning("The search is not compiled. The first large run will try.")
        build_data["artifacts"].append("/solver/search/compiled/machine_code/*.o")
