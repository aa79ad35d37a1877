# A flexible gas, from RASPA2's own input: butane in the zeolite MFI at 298 K.
# The template's IdealGasRosenbluthWeight holds for that molecule and temperature alone;
# its weight.input computes another.
engine: {name: raspa2, template: templates/flexible}
pressures: [100 Pa]
stop:
  precision: 10%
