# Mobile cations, from RASPA2's own input: CO2 in zeolite 4A, with 96 sodium ions, at 473 K.
# The force field is that of García-Sánchez et al., J. Phys. Chem. C 113, 8814 (2009).
# A cycle takes about 0.3 s of CPU, so expect ten minutes or more.
engine: {name: raspa2, template: templates/cations}
pressures: [5 bar]
stop:
  precision: 10%
  check_every: 100
  max_cycles: 5000
seed: 1
