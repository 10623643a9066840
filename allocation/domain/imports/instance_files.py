"""An instance file in the solver's JSON format, as the content of an empty round."""

from django.db import transaction

from allocation.domain.errors import Refused
from allocation.domain.imports import uploads
from allocation.domain.imports.loading import load_instance
from allocation.models import Coordinator, Upload
from solver import InputError, Instance
from solver.model.instance import instance_from_file
from solver.model.values import parse_json


def read_instance_file(upload: Upload) -> Instance:
    """Raises InputError with every fault."""
    part = upload.parts.get()
    return instance_from_file(parse_json(bytes(part.content), part.file_name), part.file_name)


def import_instance_file(upload: Upload, by: Coordinator) -> None:
    try:
        instance = read_instance_file(upload)
    except InputError as error:
        raise Refused(str(error)) from error
    with transaction.atomic():
        load_instance(uploads.claim(upload), instance, by)
        uploads.discard(upload)
