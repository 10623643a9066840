"""The most students placed at the least total rank, by OR-Tools' minimum-cost flow alone."""

import json
import sys
from pathlib import Path

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

if __name__ == "__main__":
    data = json.loads(Path(sys.argv[1]).read_bytes())
    students, flow, firsts = data["students"], SimpleMinCostFlow(), []
    node = {project["id"]: n for n, project in enumerate(data["projects"], len(students))}
    sink, add = len(students) + len(node), flow.add_arc_with_capacity_and_unit_cost
    for s, student in enumerate(students):
        flow.set_node_supply(s, 1)
        firsts.append(flow.num_arcs())
        for rank, project in enumerate(student["ranking"], 1):
            add(s, node[project], 1, rank)
    for project in data["projects"]:
        add(node[project["id"]], sink, project["max"] - project.get("min", 0), 0)
        flow.set_node_supply(node[project["id"]], -project.get("min", 0))
    flow.set_node_supply(sink, sum(p.get("min", 0) for p in data["projects"]) - len(students))
    flow.solve_max_flow_with_min_cost()
    places = (
        next((p for arc, p in enumerate(student["ranking"], first) if flow.flow(arc)), None)
        for student, first in zip(students, firsts, strict=True)
    )
    print(json.dumps(list(places)))
