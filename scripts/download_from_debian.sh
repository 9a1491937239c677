#!/bin/sh
# Usage: download_from_debian.sh FOLDER SUITE PACKAGE...
# On Debian 12, download packages of another suite into FOLDER, an absolute path.
# apt gets a source list of its own, so the system's stays as it is.
set -eu

folder=$1 suite=$2
shift 2

private_apt() {
    apt-get -qq -o "Dir::Etc::SourceList=$folder/sources.list" -o "Dir::Etc::SourceParts=$folder/none" \
        -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder/cache" \
        -o "APT::Sandbox::User=$(id -un)" "$@"
}

mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | head -n 1)
if [ -z "$mirror" ]; then
    echo "This needs Debian 12, with its package lists (apt-get update)." >&2
    exit 1
fi
mkdir -p "$folder/none" "$folder/lists/partial" "$folder/cache"
keyring=/usr/share/keyrings/debian-archive-keyring.gpg
echo "deb [signed-by=$keyring] $mirror $suite main" >"$folder/sources.list"
private_apt update
cd "$folder"
for package; do
    private_apt download "$package/$suite"
done
