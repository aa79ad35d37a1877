# Methane in IRMOF-1 on LAMMPS: pip install "lammps[mpi]"
engine: lammps
frameworks: [../example_data/IRMOF-1.cif]
gases: [methane]
temperatures: [298 K]
pressures: [1 bar, 10 bar]
stop:
  precision: 2%
