"""Sources of readings and weather forecasts for the engine."""
