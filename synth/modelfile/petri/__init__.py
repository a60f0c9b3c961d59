"""Petri nets in model files. `synth.petri` analyses them and turns them into parts."""
