#!/bin/sh
# Install xschem 3.4 or later if it is missing, saying so first. Some tests netlist with it.
set -eu

is_recent() { grep -Eq '^(3\.([4-9]|[1-9][0-9])|[4-9])'; }
has_xschem() { xschem --version </dev/null 2>&1 | sed -n 's/^XSCHEM V//p' | is_recent; }
has_xschem && exit 0

scripts=$(dirname "$0")
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
if grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release; then
    # Debian 12's own is 2.8. Debian 13's needs no newer library, but cannot be merely unpacked.
    echo "Installing xschem 3.4 from Debian 13." >&2
    folder=$(mktemp -d)
    trap 'rm -rf "$folder"' EXIT
    chmod 755 "$folder"
    $sudo apt-get update -qq
    sh "$scripts/download_from_debian.sh" "$folder" trixie xschem
    $sudo env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$folder"/xschem_*.deb
    has_xschem
elif ! { sh "$scripts/install_system_packages.sh" xschem && has_xschem; }; then
    echo "Found no xschem 3.4 here, so the tests that need it will be skipped." >&2
    echo "To run them, build it from https://github.com/StefanSchippers/xschem and put it on PATH." >&2
fi
