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

if ! command -v clang >/dev/null || ! command -v wasm-ld >/dev/null; then
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends clang lld
fi

# An image that cannot grade should fail now, and not on the first submission.
./lockgrade assignment verify --allow-flaws "$PWD/assignment"
