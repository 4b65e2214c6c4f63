"""Weather for PV and wind: built-in test reference years, and users' files."""

from gridcon.profiles.weather.dwd import STATIONS, region_of
from gridcon.profiles.weather.reading import is_weather_file, read_weather
from gridcon.profiles.weather.record import Weather

__all__ = ["STATIONS", "Weather", "is_weather_file", "read_weather", "region_of"]
