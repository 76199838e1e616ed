"""Read districts and plans from the files that people really have, and write plans."""

from redistrict_cli.files._district import DistrictFiles, read_district
from redistrict_cli.files._plan import PlanFile, read_plan
from redistrict_cli.files._reading import Reading
from redistrict_cli.files._write import check_plan_path, write_plan

__all__ = [
    "DistrictFiles",
    "PlanFile",
    "Reading",
    "check_plan_path",
    "read_district",
    "read_plan",
    "write_plan",
]
