# Methane in IRMOF-1 on DL_MONTE. The variable DLMONTE, or `executable`, names the program.
engine: dlmonte
frameworks: [../example_data/IRMOF-1.cif]
gases: [methane]
temperatures: [298 K]
pressures: [1 bar, 10 bar]
stop:
  precision: 2%
