# The coexistence curve of the Lennard-Jones fluid, in the Gibbs ensemble.
# The site is chosen so that T* is T / 100 K, and the reduced density is the density in g/mL.
engine: {name: raspa3, gibbs: true}
gases: [LJ]
temperatures: [105 K, 111 K, 117 K]
forcefield:
  cutoff: 9 A       # 3 σ, with a tail correction, as in NIST's tables
  shifted: false
  tail_correction: true
  sites: {X: {epsilon: 100 K, sigma: 3 A, mass: 16.2598}}
  gases: {LJ: {atoms: [X]}}
stop:
  precision: [2%, 0.005 g/mL]     # either is enough, for each of the two densities
