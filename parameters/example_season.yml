# The synthetic system's coming winter, in the weather of 35, with made-up notices of outages.
extends: example_weather.yml
title: A synthetic GB-like system, the winter of 2026/27

year: 2026
sweep: {capacities_mw: []}

fleet:
  outages: {file: ../data/synthetic_notices.csv}
