# Isotherms of two gases on a Slurm cluster. `isopilot run --dry-run` prints the batch script,
# and `isopilot run --local` runs the same campaign on this machine.
frameworks: [../example_data/IRMOF-1.cif]     # or "structures/*.cif"
gases: [methane, argon]
temperatures: [273 K, 298 K]
pressures: {from: 0.1 bar, to: 35 bar, points: 8, spacing: log}
stop:
  precision: 2%
executor:
  name: slurm
  allocations: 2      # at once
  cpus: 4             # the most in each
  time: 1 h           # points that are cut short go on in a later allocation
  # memory: 8 GB
  # partition: compute
  # account: my-project
  # qos: normal
  # setup:
  #   - module load python/3.12
  # scratch: $TMPDIR
