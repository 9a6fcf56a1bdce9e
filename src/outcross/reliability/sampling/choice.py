"""Which route each account takes: at first, and after one has given it up."""

from collections.abc import Sequence

from .account import Account
from .route import Patch, Route
from .routes.aimed import SUBSET_VARIANCE, Aimed
from .routes.crude import Crude
from .routes.rice import Rice
from .routes.splitting import Splitting, can_split
from .routes.subset import Subset


def _kind(patch: Patch, account: Account) -> type[Route] | None:
    model, request, ruled_out = account.model, patch.request, account.ruled_out
    if account.targets[0].name not in model.survey.weights:
        return Rice
    if request.method == "mcs" or not account.scouts or account.crude_is_cheaper:
        return Crude
    if account.is_bounded:
        return None
    is_light = model.start.is_light
    if (account.is_wild or is_light or model.start.is_slow) and can_split(patch, account):
        return Splitting
    # If a pilot has capsized too, crossings are common enough, and too chaotic to aim at.
    if is_light and request.method == "auto" and model.start.needed and model.start.memory.capsized:
        return Crude
    if "importance" not in ruled_out:
        return Aimed
    if account.crude_variance < SUBSET_VARIANCE or account.scouts_crossed:
        return Crude
    return None if account.is_shared else Subset


def routes_for(patch: Patch, accounts: Sequence[Account]) -> list[Route]:
    """Accounts share crude runs, ensembles and aimed runs."""
    assert patch.model
    groups: dict[tuple[type[Route], object], list[Account]] = {}
    for account in accounts:
        if (kind := _kind(patch, account)) is None:
            account.is_stuck = True
            continue
        together = kind in (Crude, Splitting) or (kind is Aimed and not account.wants_own_runs)
        groups.setdefault((kind, None if together else account), []).append(account)
    return [kind(patch, own, patch.model) for (kind, _), own in groups.items()]
