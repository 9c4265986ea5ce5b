"""Users' formulas: parsed, differentiated, evaluated and compiled, never executed as code."""
