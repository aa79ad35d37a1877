frameworks: [{box: 20 A}]
gases: [{Xe: 0.2, Kr: 0.8}]
forcefield: {cutoff: 9 A}
temperatures: [298 K]
pressures: [20 bar]
chains: 2
stop: {production_cycles: 200, check_every: 100}
