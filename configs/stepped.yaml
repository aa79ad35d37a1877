# Xenon fills IRMOF-1 in a step at 180 K. Points that may be caught in one state get a second chain.
frameworks: [../example_data/IRMOF-1.cif]
gases: [Xe]
temperatures: [180 K]
pressures: [1 kPa, 3 kPa, 12 kPa]
# To close in on the step, where the points cost the most:
# refine: {tolerance: 10%, max_points: 8}
# cpu_budget: 20 min
stop:
  precision: 5%
