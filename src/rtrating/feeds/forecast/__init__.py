"""Weather forecasts, from a web service, MQTT, a file or a folder of weather grids."""

from rtrating.feeds.forecast.feed import ForecastFeed
from rtrating.feeds.forecast.settings import ForecastSettings

__all__ = ["ForecastFeed", "ForecastSettings"]
