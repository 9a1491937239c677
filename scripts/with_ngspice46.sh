#!/bin/sh
# Run a command with ngspice 46 from Debian 12's backports in place of the system's ngspice.
# The packages are unpacked into .ngspice46, and the system stays as it is.
set -eu

home="${NGSPICE46_HOME:-$(cd "$(dirname "$0")/.." && pwd)/.ngspice46}"
root="$home/root"

debian_mirror() {
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | head -n 1
}

private_apt() {
    apt-get -qq -o "Dir::Etc::SourceList=$home/sources.list" -o "Dir::Etc::SourceParts=$home/none" \
        -o "Dir::State::Lists=$home/lists" -o "Dir::Cache=$home/cache" \
        -o "APT::Sandbox::User=$(id -un)" "$@"
}

unpack() {
    mirror=$(debian_mirror)
    if [ -z "$mirror" ]; then
        echo "This needs Debian 12, with its package lists (apt-get update)." >&2
        exit 1
    fi
    rm -rf "$root"
    mkdir -p "$home/none" "$home/lists/partial" "$home/cache"
    keyring=/usr/share/keyrings/debian-archive-keyring.gpg
    echo "deb [signed-by=$keyring] $mirror bookworm-backports main" >"$home/sources.list"
    private_apt update
    (cd "$home" && private_apt download ngspice/bookworm-backports libngspice0/bookworm-backports)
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
