"""Give a suggestion one time limit, and keep the alternatives that its analyses find."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0008_own_sheet"),
    ]

    operations = [
        migrations.AddField(
            model_name="suggestion",
            name="resumed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="suggestion",
            name="time_limit",
            field=models.PositiveIntegerField(default=120),
        ),
        migrations.AddField(
            model_name="run",
            name="time_slice",
            field=models.FloatField(null=True),
        ),
        migrations.AlterField(
            model_name="run",
            name="status",
            field=models.CharField(
                choices=[
                    ("queued", "Waiting"),
                    ("running", "Solving"),
                    ("solved", "Solved"),
                    ("unimproved", "Nothing better found"),
                    ("analysed", "Finished"),
                    ("infeasible", "No such allocation exists"),
                    ("unknown", "Nothing found in time"),
                    ("cancelled", "Cancelled"),
                    ("failed", "Failed"),
                ],
                db_index=True,
                default="queued",
                max_length=12,
            ),
        ),
        migrations.CreateModel(
            name="Alternative",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("against", models.CharField(blank=True, max_length=20)),
                ("change", models.TextField(blank=True)),
                ("settings", models.JSONField()),
                ("result", models.JSONField()),
                ("assignment", models.JSONField()),
                ("metrics", models.JSONField()),
                ("fingerprint", models.CharField(max_length=64)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="alternatives",
                        to="allocation.run",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
    ]
