# The methane isotherm of IRMOF-1, on the embedded RASPA3.
frameworks: [../example_data/IRMOF-1.cif]
gases: [methane]
temperatures: [298 K]
pressures: [0.5 bar, 1 bar, 2.5 bar, 5 bar, 10 bar, 20 bar, 30 bar]
stop:
  precision: 2%     # the half-width of the 95% interval
