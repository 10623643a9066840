"""Let a coordinator's account and a student's link be bound to an OpenID issuer and subject."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0009_alternatives"),
    ]

    operations = [
        migrations.AddField(
            model_name="accesslink",
            name="issuer",
            field=models.CharField(blank=True, default="", max_length=255),
        ),
        migrations.AddField(
            model_name="accesslink",
            name="subject",
            field=models.CharField(blank=True, default="", max_length=255),
        ),
        migrations.AddField(
            model_name="coordinator",
            name="issuer",
            field=models.CharField(blank=True, default="", max_length=255),
        ),
        migrations.AddField(
            model_name="coordinator",
            name="subject",
            field=models.CharField(blank=True, default="", max_length=255),
        ),
        migrations.AddIndex(
            model_name="accesslink",
            index=models.Index(fields=["subject"], name="link_by_subject"),
        ),
        migrations.AddConstraint(
            model_name="coordinator",
            constraint=models.UniqueConstraint(
                condition=models.Q(("subject", ""), _negated=True),
                fields=("subject", "issuer"),
                name="one_coordinator_per_subject",
            ),
        ),
    ]
