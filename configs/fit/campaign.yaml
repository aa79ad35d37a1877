# The campaign of each trial in fit.yaml.
frameworks: [../../example_data/IRMOF-1.cif]
gases: [methane]
temperatures: [298 K]
pressures: [1 bar, 2 bar, 4 bar]
stop:
  precision: 2%
