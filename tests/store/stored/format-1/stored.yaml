frameworks: [{file: IRMOF-1.cif, void_fraction: 0.8}]
gases: [methane]
temperatures: [298 K]
pressures: [0.5 bar, 1 bar, 2 bar]
stop: {precision: 15%}
