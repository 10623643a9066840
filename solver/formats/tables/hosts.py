"""The table of companies or supervisors, with their limits over all their projects."""

from collections.abc import Iterable

from solver.formats.cells import identifier, quoted, some
from solver.formats.records import HostRow
from solver.formats.sentences.tables import head_one
from solver.formats.tables.body import Body
from solver.formats.tables.phrases import name_in
from solver.translation import gettext as _


def read_hosts(body: Body) -> None:
    if not {"id", "company"} & set(body.layout.roles):
        body.lacks(_("No column gives their names."), head_one("company", "supervisor"))
        return
    found = [host for row in body.rows() if (host := _read_host(body, row))]
    for host in found:
        body.records.hosts[host.key] = host
        body.known.add_host(host)


def read_company(body: Body, row: int) -> str | None:
    """The name of a project's company. Beside a table of them, a misspelt one would evade it."""
    text, hosts = name_in(body.text(row, "company") or ""), body.known.hosts
    if not text:
        return None
    if key := body.known.find_host(text):
        return body.known.host_rows[key].name
    if body.records.hosts:
        body.problem(row, "company", *hosts.explain(text))
    return text


def note_idle_hosts(body: Body) -> None:
    """Note the hosts with limits that no project names. Call it once the projects are read."""
    known = body.known
    projects = (*known.project_rows.values(), *body.records.projects.values())
    named = {project.company for project in projects}
    hosts: Iterable[HostRow] = (body.records.hosts[key] for key in body.keys.values())
    idle = [h.name for h in hosts if h.has_limits and known.host_rows[h.key].name not in named]
    if idle:
        words = {"names": some(list(map(quoted, idle))), "heading": quoted("supervisor")}
        message = _(
            "No project names %(names)s, so these limits have no effect. Name them in a column of "
            "the projects, such as %(heading)s."
        )
        body.note(None, None, message % words)


def _read_host(body: Body, row: int) -> HostRow | None:
    hosts, given_id = body.known.hosts, identifier(body.text(row, "id") or "")
    name = name_in(body.text(row, "company") or "")
    limits = body.count(row, "max"), body.count(row, "max_projects")
    if not (given_id or name):
        body.problem(row, "company", _("The name is missing."), _("Fill it in."))
        return None
    by_id, by_name = hosts.find(given_id), body.known.find_host(name)
    if by_id and by_name and by_id != by_name and hosts.labels[by_id] != name:
        message = _("%(name)s is the name of another company or supervisor.")
        body.problem(
            row, "company", message % {"name": quoted(name)}, _("Correct the id or the name.")
        )
        return None
    key = by_id or by_name or given_id or name
    # A name that served to find the row cannot also rename it.
    name = name if name and (by_id or not by_name) else hosts.labels.get(key, key)
    body.check_length(row, "company", name)
    if not body.is_first(row, "company", ("name", name.casefold()), "name", name):
        return None
    if not body.is_first(row, "id", key, "id", given_id or name):
        return None
    if given_id and by_name and not by_id:
        body.note_unsaved_id(row, given_id, name)
        hosts.add(key, name, [given_id])
    body.keys[row] = key
    return HostRow(key, name, *limits, has_id=bool(given_id))
