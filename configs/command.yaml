# Any program that writes a table: here, a lattice gas of 100 independent sites.
# Its exact coverage is activity / (1 + activity).
engine:
  name: command
  run: [python3, "{config_dir}/langmuir.py", "{activity}", "{seed}", "{cycles}", "{previous}"]
  output: samples.csv
sweep:
  activity: [0.25, 1, 4]
observables: [coverage]
stop:
  precision: 0.002
