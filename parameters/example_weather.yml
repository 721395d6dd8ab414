# The synthetic example's seven winters of demand, moved into the synthetic weather of 35.
extends: example.yml
title: A synthetic GB-like system, in the weather of 35 winters

demand: {reference_peak_mw: weather}

variable:
  wind: {files: ../data/synthetic_weather_wind.csv, column: null, timezone: UTC}

weather:
  temperature: {files: ../data/synthetic_weather_temperature.csv}
  years: 1983-2017
