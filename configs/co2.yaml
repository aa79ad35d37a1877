# CO2 in Cu-BTC, with Ewald sums over the charges in the CIF.
frameworks: [../example_data/Cu-BTC.cif]
gases: [CO2]
temperatures: [298 K]
pressures: [0.3 bar, 1 bar, 3 bar, 10 bar]
stop:
  precision: 5%
