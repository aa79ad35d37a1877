campaign: trial.yaml
reference: reference.csv
parameters: {k: 1.3}
iterations: 2
