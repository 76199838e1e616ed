"""What `redistrict open` stores: the district, its plans, and the drafts of its earlier files."""

import hashlib
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from redistrict import Options, io
from redistrict_api import Client, ConflictError, InvalidRequestError, NotFoundError, v1
from redistrict_cli._inputs import Inputs
from redistrict_cli._text import note


@dataclass(frozen=True)
class Opening:
    """A district and its plans, as they are to be stored.

    Attributes:
        family: How the id begins of every district that was read from the same place.
    """

    family: str
    title: str
    district: v1.District
    drafts: list[v1.StoredPlan]


def read_opening(flags: Mapping[str, Any], place: str) -> Opening:
    """Read the files. With rules and no plan, the one draft is today's map under those rules."""
    inputs = Inputs(flags, most_plans=None)
    drafts = []
    for path in inputs.plans:
        saved = inputs.read_plan(path)
        drafts.append(_draft(path.stem, inputs.options(saved.options)))
        drafts[-1].plan.CopyFrom(io.to_message(saved.plan))
    if not drafts and (options := inputs.options()) != Options():
        drafts.append(_draft(f"Under {Path(flags['policy'] or 'my rules').stem}", options))
    title = _title(inputs.files.name or Path(place).parent.name)
    slug = "-".join(re.findall(r"[a-z0-9]+", title.lower()))[:30] or "district"
    family = f"{slug}-{_digest(os.fsencode(place))}"
    return Opening(family, title, io.to_message(inputs.files), drafts)


def store(client: Client, opening: Opening) -> dict[str, str]:
    """Store what is not yet stored, and give the ids of the district and the draft to show.

    Each id comes from the content, so a plan that was opened before keeps its edits.
    """
    district_id = f"{opening.family}-{_digest(opening.district.SerializeToString())}"
    name = f"districts/{district_id}"
    kin = [it.name for it in client.list_districts() if f"/{opening.family}-" in it.name]
    if name not in kin:
        with suppress(ConflictError):
            client.create_district(opening.district, district_id, title=opening.title)
    for earlier in kin:
        if earlier != name:
            _carry_over(client, earlier, name)
    ids = [_digest(draft.SerializeToString()) for draft in opening.drafts]
    for draft, plan_id in zip(opening.drafts, ids, strict=True):
        with suppress(ConflictError):
            _create(client, name, draft, plan_id)
    return {"district": district_id} | ({"draft": ids[0]} if ids else {})


def _carry_over(client: Client, earlier: str, name: str) -> None:
    """Move the drafts that still fit to the district as it is now. The rest stay with theirs."""
    drafts, moved = client.list_plans(earlier), 0
    for listed in drafts:
        with suppress(InvalidRequestError, ConflictError, NotFoundError):
            _create(client, name, client.get_plan(listed.name), listed.name.rpartition("/")[2])
            client.delete_plan(listed.name)
            moved += 1
    if moved:
        note(f"The files or flags have changed. Drafts that were carried over: {moved:,}.")
    if moved < len(drafts):
        note(
            f"Drafts that do not fit the district as it is now: {len(drafts) - moved:,}. "
            "They are kept with the earlier one, under Districts."
        )
    else:
        with suppress(NotFoundError):
            client.delete_district(earlier, force=True)


def _create(client: Client, district: str, draft: v1.StoredPlan, plan_id: str) -> None:
    created = client.create_plan(
        district,
        draft.plan if draft.HasField("plan") else None,
        plan_id,
        title=draft.title,
        options=draft.options if draft.HasField("options") else None,
        annotation=draft.annotation,
    )
    client.update_plan(created.name)  # Its units are then whole, and so follow a change of counts.


def _draft(title: str, options: Options) -> v1.StoredPlan:
    stated = None if options == Options() else io.to_message(options)
    return v1.StoredPlan(title=_title(title), options=stated)


def _title(name: str) -> str:
    return "".join(letter for letter in name if letter.isprintable())[:200]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
