# The synthetic summer system, with a battery.
extends: example_summer.yml
title: A synthetic summer system, with a battery

storage:
  battery: {power_mw: 100, energy_mwh: 200, efficiency: 0.85}
