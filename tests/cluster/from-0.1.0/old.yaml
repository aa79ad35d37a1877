engine:
  name: command
  run: [sh, "{config_dir}/engine.sh", "{x}", "{seed}", "{cycles}", "{config_dir}"]
sweep: {x: [1, 2, 3, 4]}
observables: [y]
stop: {precision: 5%, max_cycles: 3000}
failures: {retries: 0}
executor: {name: slurm, allocations: 2, cpus: 1}
