from typing import Any, ClassVar

from django.db import models
from django.utils import timezone


class WithoutContent(models.Manager[Any]):
    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().defer("content")


class Document(models.Model):
    """An uploaded file. It lives in the database, so it commits, backs up and is erased with
    the row that it belongs to. `content` loads on first use; select_related would load it."""

    file_name = models.CharField(max_length=255)
    size = models.PositiveIntegerField()
    content = models.BinaryField()
    uploaded_at = models.DateTimeField(default=timezone.now)

    objects: ClassVar[WithoutContent] = WithoutContent()

    class Meta:
        abstract = True
        base_manager_name = "objects"

    def __str__(self) -> str:
        return self.file_name
