"""ListSettings: what a form may offer, from the tables that the command's flags come from."""

from redistrict import Objective
from redistrict._model.policy import BASES, BOARD, SETTINGS, STABLE, built_in
from redistrict.io._catalogue import built_in_catalogue, built_in_codes
from redistrict_api import v1
from redistrict_service._worker.documents import formats
from redistrict_service._worker.session import Session

_POLICIES = {
    STABLE: "A board's rules, and schools keep their sites, their walkers and most of their own",
    BOARD: "Small losses of enrolment and compactness, short added trips, no tiny transfers",
}


def list_settings(_: v1.ListSettingsRequest, session: Session) -> None:
    """Answer ListSettings."""
    response = v1.ListSettingsResponse(
        settings=map(_setting, SETTINGS),
        policies=_choices(_POLICIES),
        objectives=_choices(
            {
                it.value: f"Seeks to {'raise' if it.maximizes else 'lower'}: {it.measure}"
                for it in Objective
            }
        ),
        formats=_choices({name: about.description for name, about in formats().items()}),
        languages=_choices({code: built_in_catalogue(code).name for code in built_in_codes()}),
    )
    session.replies.send(response.SerializeToString())


def _setting(name: str) -> v1.PolicySetting:
    about = SETTINGS[name]
    values = {base: built_in(base).get(name, about.get("default")) for base in ("", *BASES)}
    return v1.PolicySetting(
        name=name,
        description=about["help"],
        form=about["metavar"],
        repeated=about.get("repeated", False),
        defaults=[v1.SettingDefault(base=base, value=it) for base, it in values.items() if it],
        needs=about.get("needs", ()),
        across=about.get("across", False),
    )


def _choices(described: dict[str, str]) -> list[v1.Choice]:
    return [v1.Choice(name=name, description=text) for name, text in described.items()]
