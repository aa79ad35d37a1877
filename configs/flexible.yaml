# A flexible gas, from RASPA2's own input: butane in the zeolite MFI at 423 K.
# The template's IdealGasRosenbluthWeight holds for that molecule and temperature alone;
# its weight.input computes another.
# Expect two or three minutes of CPU.
engine: {name: raspa2, template: templates/flexible}
pressures: [1 bar]
stop:
  precision: 10%
  check_every: 100
  max_cycles: 20000
seed: 1
