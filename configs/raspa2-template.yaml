# A folder of RASPA2's own input: flexible propane in IRMOF-1, at two cutoffs.
engine: {name: raspa2, template: templates/raspa2}
pressures: [0.05 bar, 0.1 bar]
sweep: {CutOff: [10, 12.8]}
observables: [loading, Host-Adsorbate energy]
stop:
  precision: 5%
