engine:
  name: command
  run: [python3, "{config_dir}/sites.py", "{x}", "1", "{seed}", "{cycles}", "{previous}"]
sweep: {x: [0.5, 4]}
observables: [filled]
seed: 7
stop: {precision: 3%, max_cycles: 4000}
