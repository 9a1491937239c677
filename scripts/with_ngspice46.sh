#!/bin/sh
# Run a command with ngspice 46 from Debian 12's backports in place of the system's ngspice.
# The packages are unpacked into .ngspice46, and the system stays as it is.
set -eu

home="${NGSPICE46_HOME:-$(cd "$(dirname "$0")/.." && pwd)/.ngspice46}"
root="$home/root"

unpack() {
    rm -rf "$root"
    sh "$(dirname "$0")/download_from_debian.sh" "$home" bookworm-backports ngspice libngspice0
    for package in "$home"/*.deb; do
        dpkg -x "$package" "$root"
        rm "$package"
    done
    # The start-up script names the code models by their installed paths.
    sed -i "s| /usr/lib/| $root/usr/lib/|" "$root/usr/share/ngspice/scripts/spinit"
    touch "$home/unpacked"
}

[ -e "$home/unpacked" ] || unpack
export PATH="$root/usr/bin:$PATH"
export SPICE_LIB_DIR="$root/usr/share/ngspice"
NGSPICE_LIBRARY_PATH=$(ls "$root"/usr/lib/*/libngspice.so.0)
export NGSPICE_LIBRARY_PATH
exec "$@"
