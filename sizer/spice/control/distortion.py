"""Commands that work out the THD, which `fourier` prints but leaves in no vector."""

from sizer.spice.control.syntax import block, nest, when

_DEFAULTS = {"nfreqs": 10, "fourgridsize": 200, "nperiods": 1}


def thd_lines(result: str, fundamental: str, waveform: str) -> list[str]:
    """Commands for a transient's plot that put the THD, in percent, in the vector `result`.

    As in ngspice: even samples of the last period, and the harmonics below `nfreqs`.
    """
    lines = [f"let sizer_wave = {waveform}", "set sizer_waves = $curplot", "setplot new"]
    lines.append("let sizer_grid = 0")  # the first vector of a plot is its scale
    for name, default in _DEFAULTS.items():
        lines += [
            f"let sizer_{name} = {default}",
            *when(f"$?{name}", [f"let sizer_{name} = ${name}"]),
        ]
    lines += block(f"""
        let sizer_span = sizer_nperiods / {fundamental}
        let sizer_share = vector(sizer_fourgridsize * sizer_nperiods)
        let sizer_share = sizer_share / length(sizer_share)
        let sizer_grid = vecmax({{$sizer_waves}}.time) - sizer_span * (1 - sizer_share)
        let sizer_samples = interpolate({{$sizer_waves}}.sizer_wave)
        let sizer_angle = 4 * ph(j(1)) * sizer_nperiods * sizer_share
        let sizer_powers = 0 * vector(sizer_nfreqs)
        let sizer_spare = sizer_grid[0] - vecmin({{$sizer_waves}}.time)
        let sizer_order = 1
        """)
    parts = (f"mean(sizer_samples * {f}(sizer_order * sizer_angle))^2" for f in ("sin", "cos"))
    lines += nest(
        "while sizer_order lt sizer_nfreqs",
        [
            f"let sizer_powers[sizer_order] = {' + '.join(parts)}",
            "let sizer_order = sizer_order + 1",
        ],
    )
    harmonics = "mean(sizer_powers[2,sizer_nfreqs-1]) * (sizer_nfreqs - 2)"
    lines += when(
        "sizer_spare / sizer_span + 1e-9 gt 0",
        [f"let {result} = 100 * sqrt({harmonics} / sizer_powers[1])"],
    )
    return [*lines, "destroy $curplot", "setplot $sizer_waves", "unlet sizer_wave"]
