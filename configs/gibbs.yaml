# The coexistence curve of the Lennard-Jones fluid, by the Gibbs ensemble on the embedded RASPA3.
# With ε/k = 100 K, σ = 3 Å and this mass, T* is T / 100 K and ρ* is the density in g/mL.
# Afterwards: isopilot gemc gibbs.campaign --plot curve.png
engine: {name: raspa3, gibbs: true}
forcefield:
  cutoff: 9 A
  shifted: false
  tail_correction: true
  sites: {LJ: {epsilon: 100 K, sigma: 3 A, mass: 16.2598}}
  gases: {LJ: {atoms: [LJ]}}
gases: [LJ]
temperatures: [95 K, 105 K, 115 K]
stop:
  precision: 0.01 g/mL   # of both densities
