# An input script of your own on LAMMPS. Any of its variables can be swept.
engine: {name: lammps, template: templates/lammps-lj}
sweep:
  T: [1.5, 2.0]
  P: [0.02, 0.05]
observables: [density]   # any thermo keyword
stop:
  precision: 2%
