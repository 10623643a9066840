"""Who may open each route. A route that is missing here fails the walk."""

# Each role stands for one person of the cast; the route's ids are Ann's and Acme's.
ROLES = {
    "anonymous": None,
    "student": "ann",
    "another student": "ben",
    "company": "contact",
    "rival company": "rival",
    "proposer": "proposer",
    "another proposer": "stranger",
    "coordinator": "coordinator",
    "another round's coordinator": "outsider",
}

EVERYONE = """
    home healthz privacy sign-in sign-out request-reset request-link
    enter set-password first-coordinator sign-on sign-on-return call-form proposer-enter
"""
ANY_COORDINATOR = "account round-new start-new"
STUDENT = "student student-ranking student-own-cv student-questions student-group"
COMPANY = """
    company company-cvs company-cv company-description company-scores company-copy-scores
    company-resume company-score company-roster
    scoring-sheet export-scoring-sheet scoring-sheet-preview
"""
PROPOSER = "proposer proposal-new proposal-again proposal-edit proposal-withdraw proposer-file"
COORDINATOR = """
    round round-phase round-copy round-delete round-settings round-deadlines round-time-zone
    round-rules round-kind round-coordinators coordinator-remove
    types type-edit type-delete quotas quota-new quota-edit quota-delete
    attributes attribute-detail attribute-edit attribute-delete value-edit value-delete
    groups group-new group-edit group-delete separation-new separation-edit separation-delete
    company-new company-edit company-delete contact-new contact-detail contact-edit contact-delete
    projects project-new project-detail project-edit project-withdraw project-reinstate
    project-delete attachment-delete
    call call-details call-close call-link call-invite export-proposals proposers proposer-data
    proposal proposal-file
    students student-new student-detail student-edit student-withdraw student-reinstate
    student-delete student-cv enter-ranking enter-scores clear-ranking clear-scores
    mail mailing download-links mail-log retry-listed-mail mail-detail invite-colleague
    message
    send-link-student show-link-student revoke-links-student
    send-link-contact show-link-contact revoke-links-contact
    decide decide-activity unanswered runs run-new run run-cancel run-stop run-repair
    decide-stop decide-improve decide-alternative
    compare compare-moves compare-teams candidate candidate-unplaced candidate-envy
    candidate-blocking candidate-why candidate-record candidate-files
    overrides override-remove adjust publish publish-mails publications solve-again retract
    second-round-new second-round record
    spreadsheets import-preview import-changes export-template export-round export-comparison
    export-allocation export-rosters export-own-sheet start
    student-data contact-data purge
"""

AUDIENCE = {
    route: set(roles)
    for routes, roles in (
        (EVERYONE, ROLES),
        (ANY_COORDINATOR, ["coordinator", "another round's coordinator"]),
        (STUDENT, ["student"]),
        (COMPANY, ["company"]),
        (PROPOSER, ["proposer"]),
        (COORDINATOR, ["coordinator"]),
        ("attachment", ["coordinator", "company", "student", "another student"]),
    )
    for route in routes.split()
}
