from datetime import timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone


class Worker(models.Model):
    """A Celery worker's heartbeat. It says who is alive even while the broker is down."""

    name = models.CharField(max_length=200, unique=True)
    queue = models.CharField(max_length=20)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name

    @classmethod
    def alive(cls) -> models.QuerySet["Worker"]:
        silence = timedelta(seconds=settings.WORKER_SILENCE_SECONDS)
        return cls.objects.filter(seen_at__gt=timezone.now() - silence)
