"""The gRPC service. `redistrict serve` runs it, and so does `local_server`, from Python."""

from redistrict_service._local import local_server
from redistrict_service._settings import SettingsError, StartError

__all__ = ["SettingsError", "StartError", "local_server"]
