engine: native
frameworks: [{file: host.cif, block: auto, void_fraction: auto}]
gases: [CO2]
forcefield: {cutoff: 6 A}
temperatures: [298 K]
henry: true
pressures: [20 bar]
stop: {production_cycles: 200, check_every: 100}
