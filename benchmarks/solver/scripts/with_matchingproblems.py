"""The most students placed, then the criterion named second, with the library matchingproblems."""

import json
import sys
from pathlib import Path
from tempfile import NamedTemporaryFile

from matchingproblems.solver import Solver

if __name__ == "__main__":
    data = json.loads(Path(sys.argv[1]).read_bytes())
    students, projects, hosts = data["students"], data["projects"], data["hosts"]
    number = {project["id"]: p for p, project in enumerate(projects, 1)}
    host = {each["id"]: h for h, each in enumerate(hosts, 1)}
    lines = [
        f"{len(students)} {len(projects)} {len(hosts)}",
        *(
            f"{s}: " + " ".join(str(number[p]) for p in student["ranking"])
            for s, student in enumerate(students, 1)
        ),
        *(f"{number[p['id']]}: 0: {p['max']}: {host[p['host']]}" for p in projects),
        *(f"{host[h['id']]}: 0: {h['max']}: {h['max']}:" for h in hosts),
    ]
    with NamedTemporaryFile("w") as file:
        print("\n".join(lines), file=file, flush=True)
        solver = Solver(["-f", file.name, "-na", "3", "-maxsize", "1", f"-{sys.argv[2]}", "2"])
        solver.solve()
    found = solver.get_results().split("\nmatching: ")[1].splitlines()[0].split()
    print(json.dumps([projects[int(p) - 1]["id"] if int(p) else None for p in found]))
