from ._catalogue import Catalogue as Catalogue, read_catalogue as read_catalogue
from ._cells.reading import Reading as Reading
from ._changes.write import ChangeList as ChangeList, write_changes as write_changes
from ._formats.atomic import check_destination as check_destination
from ._messages import from_message as from_message, to_message as to_message
from ._plans.read import PlanFile as PlanFile, read_plan as read_plan
from ._plans.write import (
    check_plan_path as check_plan_path,
    plan_bytes as plan_bytes,
    write_plan as write_plan,
)
from ._prepare.account import Account as Account
from ._prepare.run import prepare as prepare
from ._tables.addresses import Addresses as Addresses, read_addresses as read_addresses
from ._tables.district import DistrictFiles as DistrictFiles, read_district as read_district
from ._tables.pins import read_pins as read_pins
from ._tables.policy import read_policy as read_policy
