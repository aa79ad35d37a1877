# A folder of RASPA3's own input, for its executable: liquid and vapour methane in two boxes.
engine: {name: raspa3, executable: raspa3, template: templates/raspa3}
temperatures: [140 K, 150 K, 160 K]
stop:
  precision: 5%
