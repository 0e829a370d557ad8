#!/usr/bin/env bash
# Gradescope runs this once, as root, when it builds the autograder's image.
set -euo pipefail
cd "$(dirname "$0")"

chmod +x lockgrade grade.sh
if ! ./lockgrade --version; then
    echo "The bundled lockgrade does not run on this image. Choose a newer Ubuntu as the base image," >&2
    echo "or build lockgrade on this one and pass it to 'lockgrade autograder --binary'." >&2
    exit 1
fi

updated=
install_packages() {
    [[ $updated ]] || apt-get update || return
    updated=yes
    DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "$@"
}

if ! command -v clang >/dev/null || ! command -v wasm-ld >/dev/null; then
    install_packages clang lld
fi
# These are Debian's names. A base image that lacks them still grades C.
if [[ ! -f /usr/include/wasm32-wasi/c++/v1/vector ]]; then
    install_packages libc++-dev-wasm32 ||
        echo "Without libc++ for wasm32, this image cannot grade C++ with containers." >&2
fi
if [[ ! -x /usr/bin/rustc || ! -d /usr/lib/rustlib/wasm32-unknown-unknown/lib ]]; then
    install_packages rustc libstd-rust-dev-wasm32 ||
        echo "Without a rustc for wasm32-unknown-unknown, this image cannot grade Rust source." >&2
fi

# An image that cannot grade should fail now, and not on the first submission.
./lockgrade assignment verify --allow-flaws "$PWD/assignment"
