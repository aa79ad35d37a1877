# Recover methane's ε, which is 148 K in TraPPE, from a start 15% too high:
#   isopilot fit configs/fit/fit.yaml
# The reference was simulated with the true value, by campaign.yaml at a precision of 1%.
campaign: campaign.yaml
reference: isotherm.csv
parameters:
  CH4.epsilon: {start: 170.2 K, bounds: [100 K, 200 K]}
iterations: 100
seed: 1
