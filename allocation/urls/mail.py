from django.urls import include, path

from allocation.views.mail import log, mailings, message, personal

routes = [
    path("", mailings.overview, name="mail"),
    path("write/<slug:mailing>/", mailings.write, name="mailing"),
    path("message/", message.write, name="message"),
    path("links/", mailings.download_links, name="download-links"),
    path("log/", log.delivery_log, name="mail-log"),
    path("log/retry/", log.retry_listed, name="retry-listed-mail"),
    path("log/<int:mail_id>/", log.one_mail, name="mail-detail"),
    path("colleagues/<int:coordinator_id>/", personal.invite_colleague, name="invite-colleague"),
]
for role in ("student", "contact"):
    person = f"{role}s/<int:{role}_id>"
    routes += [
        path(f"{person}/send/", personal.send_link, name=f"send-link-{role}"),
        path(f"{person}/show/", personal.show_link, name=f"show-link-{role}"),
        path(f"{person}/revoke/", personal.revoke_links, name=f"revoke-links-{role}"),
    ]

urlpatterns = [path("rounds/<int:round_id>/mail/", include(routes))]
