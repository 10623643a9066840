from allocation.forms.deciding.missing_answers import MissingAnswersForm

__all__ = ["MissingAnswersForm"]
