"""One transistor's gate area and saturation margin, in ngspice's control language."""

from sizer.spice.netlist.devices import Device

# ngspice holds sizes in metres, with `.option scale` and every multiplier applied.
AREA_KEYS = ("w", "l", "m")


def area_formula(device: Device) -> str:
    return " * ".join(_product(device, key) for key in AREA_KEYS)


def margin_formula(device: Device) -> str:
    return f"abs({_product(device, 'vds')}) - abs({_product(device, 'vdsat')})"


def _product(device: Device, key: str) -> str:
    return " * ".join(f'"{vector}"' for vector in device.factors(key))
