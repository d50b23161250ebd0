#!/usr/bin/env bash
# Runs the kernel tests on an emulated ARM64 processor. For Debian and its relatives.
# Usage: arm64.sh NATIVE_PYTHON FOLDER. Only the emulator is installed outside FOLDER.
set -euo pipefail
native=$1
mkdir -p "$2"
folder=$(realpath "$2")

if ! command -v qemu-aarch64-static >/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update --quiet
    $as_root apt-get install --yes --no-install-recommends qemu-user-static
fi

python=(qemu-aarch64-static -cpu cortex-a72 -L "$folder/root" "$folder/root/usr/bin/python3")

if [ ! "$folder/ready" -nt pyproject.toml ]; then
    rm -rf "$folder"/{apt,root,packages}
    # A state of its own keeps apt from adding an architecture to this machine.
    mkdir -p "$folder"/apt/{lists,archives}/partial "$folder/root"
    touch "$folder/apt/status"
    apt=(apt-get --quiet=2 -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State="$folder/apt" -o Dir::State::status="$folder/apt/status"
        -o Dir::Cache="$folder/apt")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends python3 libstdc++6
    for package in "$folder"/apt/archives/*.deb; do
        dpkg-deb --extract "$package" "$folder/root"
    done
    [ -e "$folder/root/lib" ] || ln -s usr/lib "$folder/root/lib"
    version=$("${python[@]}" -c 'import sys; print(*sys.version_info[:2], sep=".")')
    "$native" -m pip install --quiet --disable-pip-version-check --target "$folder/packages" \
        --python-version "$version" --only-binary :all: \
        --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 . hypothesis pytest
    touch "$folder/ready"
fi

emulated=(env PYTHONPATH="$PWD:$folder/packages" NUMBA_CACHE_DIR="$folder/cache" "${python[@]}")
# An emulated process cannot start another.
"${emulated[@]}" -m pytest tests/kernels --ignore tests/kernels/test_surroundings.py \
    --ignore tests/kernels/test_compiling.py

here=$("$native" -m tests.kernels.digest)
there=$("${emulated[@]}" -m tests.kernels.digest)
echo "Digest of costs and work: $here here, $there on ARM64"
[ "$here" = "$there" ]
