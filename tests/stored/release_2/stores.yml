extends: ../format_1/stored.yml
title: A small synthetic system, with stores
storage:
  short: {power_mw: 30, energy_mwh: 30}
  long: {power_mw: 20, energy_mwh: 80, efficiency: 0.7}
sequential: {mttr_hours: 20}
