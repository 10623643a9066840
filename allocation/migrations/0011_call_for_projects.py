"""Add the call for projects, with its proposers, their links, proposals and files."""

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import allocation.models.calls


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0010_sign_on"),
    ]

    operations = [
        migrations.CreateModel(
            name="Call",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "token",
                    models.CharField(
                        default=allocation.models.calls.call_token, max_length=64, unique=True
                    ),
                ),
                ("deadline", models.DateTimeField(verbose_name="deadline")),
                (
                    "introduction",
                    models.TextField(blank=True, max_length=5000, verbose_name="introduction"),
                ),
                (
                    "attributes",
                    models.ManyToManyField(blank=True, related_name="+", to="allocation.attribute"),
                ),
                (
                    "round",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="call",
                        to="allocation.round",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Proposal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sort_key", models.BinaryField(default=b"")),
                ("company_name", models.CharField(max_length=200, verbose_name="company")),
                ("name", models.CharField(max_length=200, verbose_name="title")),
                ("description", models.TextField(max_length=20000, verbose_name="description")),
                ("min_size", models.PositiveIntegerField(verbose_name="smallest team")),
                ("max_size", models.PositiveIntegerField(verbose_name="largest team")),
                (
                    "requirements",
                    models.TextField(blank=True, max_length=2000, verbose_name="requirements"),
                ),
                ("sent_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for a decision"),
                            ("changes", "Changes asked for"),
                            ("accepted", "Accepted"),
                            ("declined", "Declined"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("reply", models.TextField(blank=True, max_length=5000)),
                (
                    "contact",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="allocation.contact",
                    ),
                ),
                (
                    "earlier_project",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="allocation.project",
                    ),
                ),
                (
                    "project",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="allocation.project",
                    ),
                ),
                (
                    "requires",
                    models.ManyToManyField(
                        blank=True, related_name="+", to="allocation.attributevalue"
                    ),
                ),
            ],
            options={
                "ordering": ["sort_key", "pk"],
            },
        ),
        migrations.CreateModel(
            name="ProposalFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file_name", models.CharField(max_length=255)),
                ("size", models.PositiveIntegerField()),
                ("content", models.BinaryField()),
                ("uploaded_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "proposal",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="attachments",
                        to="allocation.proposal",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "base_manager_name": "objects",
            },
        ),
        migrations.CreateModel(
            name="Proposer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sort_key", models.BinaryField(default=b"")),
                ("email", models.EmailField(max_length=254, verbose_name="e-mail address")),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                ("asked_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("invited_at", models.DateTimeField(null=True)),
                ("confirmed_at", models.DateTimeField(null=True)),
                (
                    "call",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="proposers",
                        to="allocation.call",
                    ),
                ),
                (
                    "earlier_contacts",
                    models.ManyToManyField(related_name="+", to="allocation.contact"),
                ),
            ],
            options={
                "ordering": ["sort_key", "pk"],
            },
        ),
        migrations.AddField(
            model_name="proposal",
            name="proposer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="proposals",
                to="allocation.proposer",
            ),
        ),
        migrations.AddField(
            model_name="auditentry",
            name="proposer",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="audit_entries",
                to="allocation.proposer",
            ),
        ),
        migrations.AddField(
            model_name="mail",
            name="proposer",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="mails",
                to="allocation.proposer",
            ),
        ),
        migrations.CreateModel(
            name="ProposerLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token_hash", models.CharField(max_length=64, unique=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expires_at", models.DateTimeField()),
                (
                    "proposer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="links",
                        to="allocation.proposer",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="proposer",
            constraint=models.UniqueConstraint(
                fields=("call", "email"), name="one_proposer_per_email"
            ),
        ),
        migrations.AddConstraint(
            model_name="proposal",
            constraint=models.CheckConstraint(
                condition=models.Q(("min_size__lte", models.F("max_size"))),
                name="proposed_size_rises",
            ),
        ),
    ]
