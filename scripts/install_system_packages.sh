#!/bin/sh
# Install those of `ngspice`, `venv`, `chromium` and `xschem` that are named and missing, saying so first.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

has_ngspice() {
    has ngspice || return 1
    [ -n "${NGSPICE_LIBRARY_PATH:-}" ] && return 0
    PATH="$PATH:/sbin:/usr/sbin" ldconfig -p 2>/dev/null | grep -q libngspice && return 0
    ls /opt/homebrew/lib/libngspice* /usr/local/lib/libngspice* 2>/dev/null | grep -q .
}
has_venv() { "${PYTHON:-python3}" -c 'import ensurepip, venv' 2>/dev/null; }
has_chromium() { has chromium || has chromium-browser || has google-chrome; }
has_xschem() { has xschem; }

manager=none
for candidate in brew pacman zypper dnf apt-get; do
    has "$candidate" && manager=$candidate
done

packages=
for wanted; do
    "has_$wanted" && continue
    case "$wanted:$manager" in
        ngspice:apt-get | ngspice:zypper) packages="$packages ngspice libngspice0" ;;
        ngspice:dnf | ngspice:brew) packages="$packages ngspice libngspice" ;;
        venv:apt-get) packages="$packages python3-venv" ;;
        *) packages="$packages $wanted" ;;
    esac
done
[ -n "$packages" ] || exit 0

sudo=
[ "$(id -u)" = 0 ] || sudo="sudo "
case "$manager" in
    apt-get) install="${sudo}apt-get update -qq && ${sudo}apt-get install -y -qq --no-install-recommends" ;;
    dnf | zypper) install="$sudo$manager install -y" ;;
    pacman) install="${sudo}pacman -S --needed --noconfirm" ;;
    brew) install="brew install" ;;
    *) echo "Install$packages, then try again: no known package manager was found." >&2; exit 1 ;;
esac

echo "Installing missing system packages: $install$packages" >&2
DEBIAN_FRONTEND=noninteractive sh -c "$install$packages"
