"""A queue in which tenants take turns, so that nobody waits behind all of another's backlog."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_Item = TypeVar("_Item", bound=Hashable)


class Turns(Generic[_Item]):
    """Serves the tenant that was served longest ago, and its items in their order of arrival."""

    def __init__(self) -> None:
        self._waiting: OrderedDict[str, OrderedDict[_Item, None]] = OrderedDict()

    def __len__(self) -> int:
        return sum(map(len, list(self._waiting.values())))

    def add(self, tenant: str, item: _Item, first: bool = False) -> None:
        """Queue an item behind the tenant's others, or if `first`, ahead of them."""
        if tenant not in self._waiting:
            self._waiting[tenant] = OrderedDict()
            self._waiting.move_to_end(tenant, last=False)
        self._waiting[tenant][item] = None
        self._waiting[tenant].move_to_end(item, last=not first)

    def discard(self, tenant: str, item: _Item) -> None:
        """Remove an item that was added, unless it has been taken."""
        self._waiting[tenant].pop(item, None)

    def take(self, may_go: Callable[[str], bool] = lambda _: True) -> tuple[str, _Item] | None:
        """Remove the next item of a tenant that may go, and give both. None if there is none."""
        for tenant, items in self._waiting.items():
            if items and may_go(tenant):
                self._waiting.move_to_end(tenant)
                return tenant, items.popitem(last=False)[0]
        return None
