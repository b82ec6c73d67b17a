"""Long-run probabilities by Storm with its plain settings: storm_process.py FILE LABEL..."""

import json
import sys

import stormpy

file, *labels = sys.argv[1:]
program = stormpy.parse_prism_program(file, prism_compatibility=True)
properties = stormpy.parse_properties(";".join(f'S=? ["{label}"]' for label in labels), program)
chain = stormpy.build_model(program, properties)
figures = {
    label: stormpy.model_checking(chain, wanted, environment=stormpy.Environment())[chain.initial_states[0]].value
    for label, wanted in zip(labels, properties, strict=True)
}
print(json.dumps({"states": chain.nr_states, **figures}))
