"""MinRank-Min#E-CWTEFM on CBC with the paper's own rows: one for each pair of applications."""

from itertools import permutations

import pulp

from solver import Assignment, Instance


def solve_literally(instance: Instance, seconds: float) -> tuple[Assignment, bool]:
    """The allocation, and whether every stage was proven within `seconds` each.

    It adds the condition that the paper's cross-type rows omit: the envious score higher.
    """
    problem = pulp.LpProblem("paper", pulp.LpMinimize)
    rank = {
        (student.id, project): position
        for student in instance.students
        for position, tie in enumerate(student.ranking, 1)
        for project in tie
        if instance.acceptable(student, project)
    }
    x = {pair: problem.add_variable(f"x{n}", cat="Binary") for n, pair in enumerate(rank)}
    types = {student.id: student.type for student in instance.students}
    for student in types:
        problem += pulp.lpSum(x[s, p] for s, p in x if s == student) <= 1
    for project in instance.projects:
        size = pulp.lpSum(x[s, p] for s, p in x if p == project.id)
        problem += size <= project.max
        problem += size >= project.min
    for quota in instance.quotas:
        count = pulp.lpSum(
            x[s, p]
            for s, p in x
            if quota.type in (None, types[s]) and (quota.projects is None or p in quota.projects)
        )
        problem += count >= quota.min
        if quota.max is not None:
            problem += count <= quota.max

    envies: list[pulp.LpVariable] = []
    for project in instance.projects:
        here = project.id
        as_good = {
            s: pulp.lpSum(x[t, q] for t, q in x if t == s and rank[t, q] <= rank[s, here])
            for s, p in x
            if p == here
        }
        for s, h in permutations(as_good, 2):
            if project.scores[s] <= project.scores[h]:
                continue
            if types[s] == types[h]:
                problem += as_good[s] >= x[h, here]
            else:
                envies.append(problem.add_variable(f"d{len(envies)}", cat="Binary"))
                problem += as_good[s] + envies[-1] >= x[h, here]

    cbc = pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path, msg=False, timeLimit=seconds)
    proven = True
    total_rank = pulp.lpSum(rank[pair] * x[pair] for pair in x)
    for objective in (-pulp.lpSum(x.values()), pulp.lpSum(envies), total_rank):
        problem.setObjective(objective)
        problem.solve(cbc)
        proven &= problem.sol_status == pulp.LpSolutionOptimal
        problem += objective <= round(objective.value())
    return dict.fromkeys(types) | {s: p for s, p in x if x[s, p].value() > 0.5}, proven
