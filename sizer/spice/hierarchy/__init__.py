"""The one model of a circuit: its instances, elements and nets, as ngspice expands them."""
