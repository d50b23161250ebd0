"""The ways in which people write yes, no and a site's status."""

from varfl_fast.model.checks.fields import STATUSES

_YES = "true yes y x 1 1.0 1,0 ✓ ✔ wahr ja vrai oui verdadero sí si vero sim"
_NO = "false no n 0 0.0 0,0 falsch nein nee faux non falso não"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def read_flag(text: str) -> bool | None:
    """None if the text is neither yes nor no."""
    return _FLAGS.get(text.casefold())


def read_status(text: str) -> str | None:
    """The model's word for a status. None if the text is not one."""
    return STATUSES.get(text.casefold())
