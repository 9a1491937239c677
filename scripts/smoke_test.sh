#!/bin/sh
# Take a small circuit through the main commands, with the sizer in the folder of programs $1.
set -eu
PATH="$(cd "$1" && pwd):$PATH"
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
export SIZER_CACHE="$folder/cache" NUMBA_CACHE_DIR="$folder/numba"

cat > tb.cir <<'END'
low pass
vin in 0 dc 1 ac 1
r1 in out 1k
r2 out 0 10k
c1 out 0 1n
.ac dec 10 1k 100meg
.end
END
cat > spec.toml <<'END'
[[testbench]]
netlist = "tb.cir"
[testbench.measure]
corner = "bandwidth(v(out))"
level = "value(v(out), at=1k)"
[variables]
r1 = { min = "500", max = "20k", sets = "r1" }
[objectives]
corner = "min"
level = "max"
[constraints]
corner = { max = "200kHz" }
END

sizer --help > /dev/null
sizer run --help > /dev/null
sizer run spec.toml --out run --evaluations 40 --workers 1 > /dev/null
sizer pick run > /dev/null
python -c 'import sizer; assert len(sizer.load("run").to_dataframe())'
test -s run/report.html
echo "The smoke test has passed."
