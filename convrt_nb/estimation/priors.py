"""Check the priors that a user gives."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from convrt_nb.checks import as_numbers, one_of, positive
from convrt_nb.errors import InputError
from convrt_nb.model.joint.prior import PRIORS, Prior, PriorPart

Priors: TypeAlias = Prior | str | Sequence[Prior | str]
"""A prior, or the name of one of `PRIORS`; or several, for the counts to weigh."""


def checked_priors(given: Priors) -> tuple[Prior, ...]:
    several = given if isinstance(given, list | tuple) else [given]
    if not several:
        raise InputError("prior is empty. Give at least one.")
    return tuple(map(_checked, several))


def _checked(prior: object) -> Prior:
    if not isinstance(prior, Prior):
        one_of(prior, "prior, unless it is a Prior,", PRIORS)
        return PRIORS[str(prior)]
    parts, whose = prior.parts, f"The prior {prior.name!r}"
    if not (
        isinstance(parts, list | tuple) and parts and all(isinstance(p, PriorPart) for p in parts)
    ):
        raise InputError(f"{whose} needs a tuple of one or more PriorPart as its parts.")
    limits: list[tuple[object, str, float]] = [(prior, "week_sd", 1), (prior, "jump_rate", 0.5)]
    limits += [(prior, "drop_rate", 0.5)]
    limits += [(part, name, 3) for part in parts for name in ("sd", "doubt")]
    for owner, name, most in limits:
        if positive(getattr(owner, name), f"{whose}: {name}", or_zero=name != "sd") > most:
            raise InputError(f"{whose}: {name} must be at most {most}.")
    return replace(prior, parts=tuple(_with_tuples(part, whose) for part in parts))


def _with_tuples(part: PriorPart, whose: str) -> PriorPart:
    """Priors are compared and hashed, which lists and arrays of time scales would not allow."""
    trends, waves, echoes = (
        tuple(positive(days, f"{whose}: a time scale") for days in as_numbers(each, name))
        for name, each in (("trends", part.trends), ("waves", part.waves), ("echoes", part.echoes))
    )
    if not trends + waves + echoes:
        raise InputError(f"{whose} has a part with no trends, waves or echoes.")
    return replace(part, trends=trends, waves=waves, echoes=echoes)
