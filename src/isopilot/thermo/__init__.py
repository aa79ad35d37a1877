"""Arrays in, numbers out: enthalpy, reweighting and phase coexistence."""
