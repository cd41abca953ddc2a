"""`up` refuses a feed's wrong settings before it starts anything."""

import pytest

from hyrisk.errors import InputError
from hyrisk.settings import Settings
from hyrisk_services.cli.feed import check_feeds


def test_the_weather_feeds_table_is_checked():
    with pytest.raises(InputError, match="settings, open_meteo"):
        check_feeds(Settings(open_meteo={"no_such_setting": 1}))
