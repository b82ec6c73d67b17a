"""From a figure to a decision. Each analysis works on any model, through parameter paths."""
