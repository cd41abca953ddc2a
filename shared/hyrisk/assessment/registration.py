"""The rules by which a newer register row replaces an older one."""

from datetime import datetime

from pydantic import BaseModel

from hyrisk.errors import InputError
from hyrisk.models.asset import Asset


class Registration(BaseModel):
    site: str
    time: datetime | None = None

    def accept(self, asset: Asset, time: datetime) -> bool:
        """Take the row, unless a newer one stands. Of two with one time, the later sent wins."""
        check_site(asset, self.site)
        if self.time and time < self.time:
            return False
        self.time = time
        return True


def check_site(asset: Asset, registered_site: str) -> None:
    if asset.home != registered_site:
        raise InputError(
            f"asset {asset.id!r} is registered at site {registered_site!r} and cannot move to "
            f"{asset.home!r}. No row of this register was taken"
        )
