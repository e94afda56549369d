"""The MILPs for continuous lines. Equation numbers are those of the CoPro report, section 2."""
