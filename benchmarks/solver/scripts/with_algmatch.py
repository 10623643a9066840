"""The student-optimal stable allocation by merit, with the library algmatch."""

import json
import sys
from pathlib import Path

from algmatch import StudentProjectAllocation

if __name__ == "__main__":
    data = json.loads(Path(sys.argv[1]).read_bytes())
    students, projects = data["students"], data["projects"]
    column = {project["id"]: p for p, project in enumerate(projects)}
    host = {each["id"]: h for h, each in enumerate(data["hosts"])}
    lists = {s: [column[p] for p in student["ranking"]] for s, student in enumerate(students)}
    by_merit = sorted(lists, key=lambda s: -students[s]["merit"])
    given = {
        "students": lists,
        "projects": {
            p: {"capacity": project["max"], "lecturer": host[project["host"]]}
            for p, project in enumerate(projects)
        },
        "lecturers": {
            h: {
                "capacity": each["max"],
                "preferences": [
                    s for s in by_merit if any(projects[p]["host"] == each["id"] for p in lists[s])
                ],
            }
            for h, each in enumerate(data["hosts"])
        },
    }
    problem = StudentProjectAllocation(dictionary=given, optimised_side="students")
    found = problem.get_stable_matching()["student_sided"]
    print(
        json.dumps([projects[int(p[1:])]["id"] if (p := found[f"s{s}"]) else None for s in lists])
    )
