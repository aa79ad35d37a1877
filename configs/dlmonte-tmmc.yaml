# A transition-matrix run on DL_MONTE, until ln Π is stable. Give its folder to `isopilot coexist`.
engine:
  name: dlmonte
  template: templates/dlmonte-tmmc
  tolerance: 1.0   # the most by which ln Π may change in the second half of the run
