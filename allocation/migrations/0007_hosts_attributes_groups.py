"""Add who decides, companies' limits, attributes and groups. A stored round uses none of them."""

from typing import Any

import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.db import migrations, models
from django.db.models.functions import Cast, Concat

import allocation.models.rounds


def give_keys(apps: Any, schema_editor: Any) -> None:
    """A default is drawn once for all stored rows, so each gets its own here."""
    key = Concat(models.Value("c-"), Cast("pk", models.CharField()))
    apps.get_model("allocation", "Company").objects.update(key=key)


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0006_outbox_state"),
    ]

    operations = [
        migrations.CreateModel(
            name="Attribute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "several",
                    models.BooleanField(
                        default=False, verbose_name="a student can have several values"
                    ),
                ),
                (
                    "asked",
                    models.BooleanField(default=False, verbose_name="students are asked for it"),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="AttributeValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="value")),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Group",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(blank=True, max_length=20)),
                ("reason", models.TextField(blank=True, max_length=500, verbose_name="reason")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Separation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField(blank=True, max_length=500, verbose_name="reason")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="company",
            name="key",
            field=models.CharField(
                default=allocation.models.rounds.company_key, max_length=254, verbose_name="ID"
            ),
        ),
        migrations.AddField(
            model_name="company",
            name="max_projects",
            field=models.PositiveIntegerField(blank=True, null=True, verbose_name="most projects"),
        ),
        migrations.AddField(
            model_name="company",
            name="max_students",
            field=models.PositiveIntegerField(blank=True, null=True, verbose_name="most students"),
        ),
        migrations.AddField(
            model_name="placement",
            name="last_resort",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="project",
            name="scored",
            field=models.BooleanField(default=True, verbose_name="its company scores the students"),
        ),
        migrations.AddField(
            model_name="round",
            name="counts_loads",
            field=models.BooleanField(default=False, verbose_name="count each company's load"),
        ),
        migrations.AddField(
            model_name="round",
            name="decided_by",
            field=models.CharField(
                choices=[
                    ("scores", "Companies score the students"),
                    ("merit", "One merit list"),
                    ("wishes", "The students' wishes alone"),
                ],
                default="scores",
                max_length=10,
                verbose_name="who decides",
            ),
        ),
        migrations.AddField(
            model_name="round",
            name="max_group_size",
            field=models.PositiveSmallIntegerField(
                blank=True, null=True, verbose_name="largest group"
            ),
        ),
        migrations.AddField(
            model_name="round",
            name="says_supervisors",
            field=models.BooleanField(default=False, verbose_name="say “supervisors”"),
        ),
        migrations.AddField(
            model_name="student",
            name="attributes_answered_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="student",
            name="merit",
            field=models.DecimalField(
                blank=True, decimal_places=9, max_digits=15, null=True, verbose_name="merit"
            ),
        ),
        migrations.RunPython(give_keys, migrations.RunPython.noop),
        migrations.AddConstraint(
            model_name="company",
            constraint=models.UniqueConstraint(fields=("round", "key"), name="one_company_per_key"),
        ),
        migrations.AddField(
            model_name="attribute",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="attributes",
                to="allocation.round",
            ),
        ),
        migrations.AddField(
            model_name="attributevalue",
            name="attribute",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="values",
                to="allocation.attribute",
            ),
        ),
        migrations.AddField(
            model_name="project",
            name="requires",
            field=models.ManyToManyField(
                blank=True, related_name="projects", to="allocation.attributevalue"
            ),
        ),
        migrations.AddField(
            model_name="quota",
            name="where",
            field=models.ManyToManyField(
                blank=True, related_name="quotas", to="allocation.attributevalue"
            ),
        ),
        migrations.AddField(
            model_name="student",
            name="attribute_values",
            field=models.ManyToManyField(
                blank=True, related_name="students", to="allocation.attributevalue"
            ),
        ),
        migrations.AddField(
            model_name="group",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="groups",
                to="allocation.round",
            ),
        ),
        migrations.AddField(
            model_name="student",
            name="group",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="members",
                to="allocation.group",
            ),
        ),
        migrations.AddField(
            model_name="separation",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="separations",
                to="allocation.round",
            ),
        ),
        migrations.AddField(
            model_name="separation",
            name="students",
            field=models.ManyToManyField(related_name="separations", to="allocation.student"),
        ),
        migrations.AddConstraint(
            model_name="attribute",
            constraint=models.UniqueConstraint(
                models.F("round"),
                django.db.models.functions.text.Lower("name"),
                name="one_attribute_per_name",
            ),
        ),
        migrations.AddConstraint(
            model_name="attributevalue",
            constraint=models.UniqueConstraint(
                models.F("attribute"),
                django.db.models.functions.text.Lower("name"),
                name="one_value_per_name",
            ),
        ),
        migrations.AddConstraint(
            model_name="group",
            constraint=models.UniqueConstraint(
                condition=models.Q(("code", ""), _negated=True),
                fields=("round", "code"),
                name="one_group_per_code",
            ),
        ),
    ]
