# CONTROL, CONFIG and FIELD of your own on DL_MONTE: the Lennard-Jones isotherm at T* = 1.5.
engine: {name: dlmonte, template: templates/dlmonte-lj}
sweep:
  ln_z: [-4, -3, -2.5, -2, -1.568214]
stop:
  precision: 2%
