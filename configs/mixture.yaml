# Xenon and krypton as they come from an air separation plant, in IRMOF-1.
# The results hold a loading and an enthalpy for each gas, and the selectivity.
frameworks: [../example_data/IRMOF-1.cif]
gases: [{Xe: 0.2, Kr: 0.8}]
temperatures: [298 K]
pressures: [1 bar, 3 bar, 10 bar]
stop:
  precision: 3%     # of each gas's loading
