# The campaign of methane.yaml, moved to RASPA2: pip install raspa2==2.0.4
engine: raspa2      # or {name: raspa2, executable: ~/RASPA/bin/simulate}
frameworks: [../example_data/IRMOF-1.cif]
gases: [methane]
temperatures: [298 K]
pressures: [1 bar, 5 bar, 10 bar]
stop:
  precision: 2%
