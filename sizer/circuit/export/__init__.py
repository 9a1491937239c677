"""One design as files for plain ngspice, or for the designer's own flow."""

from sizer.circuit.export.decks import deck_files
from sizer.circuit.export.netlists import parameter_lines, sized_subcircuit

__all__ = ["deck_files", "parameter_lines", "sized_subcircuit"]
