"""The instances on which deferred acceptance keeps its classic properties."""

from solver.model.effective import effective
from solver.model.instance import Instance


def has_only_capacities(instance: Instance) -> bool:
    """Whether a place depends on nothing but seats and hosts' places: no false ranking gains."""
    if any(len(listed) > 1 for listed in (*instance.together, *instance.apart)):
        return False
    return all(host.max_projects is None for host in instance.hosts)


def is_always_stable(instance: Instance) -> bool:
    """Whether deferred acceptance must end stable. Each host then needs one score per student."""
    if not has_only_capacities(instance):
        return False
    seen: dict[str | None, dict[str, object]] = {
        host.id: {} for host in instance.hosts if host.max is not None
    }
    # Projects without scores share their table, which needs reading only once for a host.
    tables = {(p.host, id(p.scores)): p.scores for p in effective(instance).projects}
    return all(
        seen[host].setdefault(student, score) == score
        for (host, _), scores in tables.items()
        if host in seen
        for student, score in scores.items()
    )
