from django.db import models

from allocation.models.documents import Document


class Upload(Document):
    """A file waiting between its upload and the confirmation of its import."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="uploads")
    contact = models.ForeignKey("Contact", models.CASCADE, null=True, related_name="uploads")
    choices = models.JSONField(default=dict)
