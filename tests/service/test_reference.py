"""The docs list what the service really has."""

import re
from dataclasses import fields
from pathlib import Path

from redistrict_service._faults import CODES
from redistrict_service._server.metrics import Metrics
from redistrict_service._settings import Settings, flag
from redistrict_service._worker import field_limits

DOCS = Path(__file__).parents[2] / "docs"
OPERATIONS = (DOCS / "operations.md").read_text(encoding="utf-8")


def test_every_setting_with_its_default():
    listed = re.findall(r"^\| `(--[a-z-]+)` \|([^|]*)\|", OPERATIONS, re.MULTILINE)
    assert {name: default.strip().replace(",", "") for name, default in listed} == {
        flag(setting.name): str(setting.default or "").removesuffix(".0")
        for setting in fields(Settings)
    }


def test_every_limit_on_a_repeated_field():
    listed = {}
    for names, most, setting in re.findall(
        r"^\| (`[A-Z]\w+\..*?) \| ([\d,]+)(?: . `--([a-z-]+)`)? \|", OPERATIONS, re.MULTILINE
    ):
        number = int(most.replace(",", ""))
        limit = (number, setting.replace("-", "_")) if setting else number
        listed |= dict.fromkeys(re.findall(r"`(.*?)`", names), limit)
    assert listed == field_limits.LIMITS
    others = field_limits.OF_A_DISTRICT | field_limits.MATCHED
    assert [name for name in others if f"`{name}`" not in OPERATIONS] == []


def test_every_metric():
    listed = re.findall(r"^\| `(redistrict_\w+?)(?:_total)?` \|", OPERATIONS, re.MULTILINE)
    names = {family.name for family in Metrics().registry.collect()}
    assert set(listed) == {name for name in names if not name.startswith("process_")}


def test_every_reason_with_its_code():
    page = (DOCS / "api.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([A-Z_]+)` \| ([A-Z_`, ]+) \|", page, re.MULTILINE)
    assert {reason: code for code, cell in rows for reason in re.findall(r"\w+", cell)} == CODES
