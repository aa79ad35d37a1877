# Methane fills IRMOF-1 in a step at 140 K. The full pore fluctuates slowly, may get a second
# chain, and takes most of the minute of CPU.
frameworks: [../example_data/IRMOF-1.cif]
gases: [methane]
temperatures: [140 K]
pressures: [2 kPa, 6 kPa, 30 kPa]
stop:
  precision: 5%
  max_cycles: 40000
# To close in on the step, where points cost the most:
# refine: {tolerance: 10%, max_points: 8}
# cpu_budget: 30 min
