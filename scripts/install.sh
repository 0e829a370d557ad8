# shellcheck shell=bash
# Installs what the other scripts need, and only what is missing.

RUST_VERSION=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)

say() { printf '==> %s\n' "$*" >&2; }

die() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "this needs root, and sudo is not installed. As root, run: $*"
    fi
}

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

need_packages() {
    if ! command -v apt-get >/dev/null; then
        say "This is not Debian, so nothing is installed. These are needed: $*"
        return
    fi
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]}"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # One unreachable source fails the update, though the others may have all that we need.
    as_root "${apt[@]}" update || true
    as_root "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >&2
    # Debian starts these as system services. The tests start their own, on loopback.
    for package in "${missing[@]}"; do
        if [[ $package =~ ^(nginx|nats-server)$ && -d /run/systemd/system ]]; then
            as_root systemctl disable --now "$package"
        fi
    done
}

rust_is_recent() {
    local found
    found=$(rustc --version 2>/dev/null) && cargo --version &>/dev/null || return 1
    read -r _ found _ <<<"$found"
    printf '%s\n' "$RUST_VERSION" "$found" | sort -CV
}

need_rust() {
    rust_is_recent && return
    # Ahead of Debian's own rustc, which is too old to build us.
    PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    hash -r
    rust_is_recent && return
    if ! command -v rustup >/dev/null; then
        need_packages ca-certificates curl
        say "Installing rustup"
        curl --proto '=https' --tlsv1.2 -fsS https://sh.rustup.rs |
            RUSTUP_INIT_SKIP_PATH_CHECK=yes sh -s -- -y --no-modify-path --default-toolchain none ||
            die "cannot install rustup. Install Rust $RUST_VERSION or later, and run this again."
    fi
    export RUSTUP_TOOLCHAIN=$RUST_VERSION
    rustup toolchain list | grep -qF "$RUST_VERSION-" ||
        rustup toolchain install "$RUST_VERSION" --profile minimal --no-self-update
    rust_is_recent || die "Rust $RUST_VERSION or later must come first on PATH."
}

need_rust_linters() {
    if ! cargo clippy --version &>/dev/null || ! cargo fmt --version &>/dev/null; then
        rustup component add clippy rustfmt
    fi
}

need_node_tools() {
    command -v npm >/dev/null || need_packages nodejs npm
    npm ls &>/dev/null || npm ci --no-audit --no-fund --ignore-scripts
}
